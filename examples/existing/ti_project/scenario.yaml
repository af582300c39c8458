name: buck in TI's style
duration: 56 ms
plant:
  topology: buck
  switching_frequency: 20 kHz
  input_voltage: 24 V
  inductance: 470 uH
  inductor_resistance: 150 mohm
  capacitance: 100 uF
  load: {resistance: 4 ohm}
  initial: {voltage: 0 V, current: 0 A, duty: 0}
  sensors:
    v_out_V: {bits: 12, max: 33 V}
    v_in_V: {bits: 12, max: 33 V}
    i_inductor_A: {bits: 12, max: 10 A}
  pwm_steps: 7500
controller: {law: custom, reference: 12 V}
timing: {sample_rate: 20 kHz}
events:
  - {at: 50 ms, load: {resistance: 0.2 ohm}}
expect:
  - {metric: mean, from: 11 ms, to: 13 ms, min: 5.5 V, max: 6 V}
  - {metric: mean, from: 45 ms, to: 50 ms, min: 11.98 V, max: 12.02 V}
  - {metric: reaction_time, when: {signal: i_inductor_A, above: 7.5 A}, then: {signal: enable, below: 0.5}, max: 101 us}
