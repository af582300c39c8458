# A motor brakes into the output for a millisecond.
extends: _base.yaml
name: over-voltage from back-feed
controller:
  protection: {voltage: 13 V}
events:
  - {at: 10 ms, load: {current: -3.3 A}}
  - {at: 11 ms, load: {current: 0 A}}
expect:
  - metric: reaction_time
    when: {signal: v_out_V, above: 13 V}
    then: {signal: enable, below: 0.5}
    max: 20 us
