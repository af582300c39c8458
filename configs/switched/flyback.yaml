# A soft start, a load step and an overload. The firmware is examples/firmware/flyback.c.
name: flyback in peak current mode
duration: 40 ms
plant:
  topology: flyback
  switching_frequency: 100 kHz
  input_voltage: 36 V
  inductance: 180 uH
  leakage_inductance: 2.5 uH
  turns_ratio: 3.3
  clamp: {resistance: 10 kohm, capacitance: 22 nF}
  inductor_resistance: 0.15 ohm
  switch_resistance: 0.12 ohm
  diode_drop: 0.5 V
  diode_resistance: 20 mohm
  capacitance: 330 uF
  capacitor_resistance: 12 mohm
  load: {resistance: 15 ohm}
  pwm:
    - peak_current: {full_scale: 3 A, slope: 0.13 A/us, max_duty: 75 %, blanking: 200 ns, delay: 80 ns}
  initial: {steady: false}
controller:
  law: custom
  example: flyback
  reference: 12 V
timing:
  sample_rate: 50 kHz
events:
  - {at: 20 ms, load: {resistance: 7.5 ohm}}
  - {at: 30 ms, fault: load-short, value: 2 ohm}
expect:
  - {metric: max, max: 12.4 V, name: overshoot at the start}
  - {metric: max_deviation, from: 20 ms, to: 30 ms, max: 0.5 V}
  - {metric: peak, signal: i_switch_A, max: 3 A}
  - {metric: max, signal: v_switch_V, max: 160 V, name: the MOSFET's rating}
  - metric: reaction_time
    from: 30 ms
    when: {signal: v_out_V, below: 11 V}
    then: {signal: enable, below: 0.5}
    max: 2.5 ms
