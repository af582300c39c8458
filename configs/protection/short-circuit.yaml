# The gates must be off within one sample and the loop's delay.
extends: _base.yaml
name: short circuit
events:
  - {at: 10 ms, fault: load-short, value: 50 mohm}
expect:
  - metric: reaction_time
    when: {signal: i_inductor_A, above: 6 A}
    then: {signal: enable, below: 0.5}
    max: 20 us
  - {metric: peak, signal: i_inductor_A, max: 7.2 A}
