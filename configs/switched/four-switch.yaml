# 12 V from an input that falls through it. The firmware is examples/firmware/four_switch.c.
name: four-switch from buck to boost
duration: 60 ms
plant:
  topology: four-switch
  switching_frequency: 200 kHz
  input_voltage: 19 V
  source_resistance: 30 mohm
  input_capacitance: 100 uF
  inductance: 15 uH
  inductor_resistance: 12 mohm
  switch_resistance: 8 mohm
  diode_drop: 0.7 V
  capacitance: 220 uF
  capacitor_resistance: 15 mohm
  capacitors: [{capacitance: 22 uF, resistance: 3 mohm}]
  load: {resistance: 4 ohm}
  pwm: [{align: centre, dead_time: 25 ns}]
  initial: {duty: {a: 0.645, b: 0}}
controller:
  law: custom
  example: four-switch
  reference: 12 V
timing:
  sample_rate: 200 kHz
events:
  - {at: 10 ms, over: 30 ms, input_voltage: 8 V}
  - {at: 50 ms, load: {resistance: 3 ohm}}
expect:
  - {metric: max_deviation, from: 5 ms, to: 50 ms, max: 0.2 V, name: through both changes of region}
  - {metric: max, signal: duty_b, to: 15 ms, max: 0, name: it begins as a buck}
  - {metric: min, signal: duty, from: 40 ms, min: 1, name: it ends as a boost}
  - {metric: settling_time, from: 50 ms, max: 3 ms}
  - {metric: ripple, from: 58 ms, max: 120 mV}
  - {metric: peak, signal: i_inductor_A, max: 9 A}
