# The reference firmware against a switched buck, in real time at 10 kHz.
name: switched buck in real time
duration: 3 s
plant:
  topology: buck
  model: switched
  switching_frequency: 100 kHz
  input_voltage: 24 V
  inductance: 1 mH
  capacitance: 330 uF
  load: {resistance: 60 ohm, power: 1.2 W}
  pwm: [{align: centre}]
controller:
  law: ida-pbc
  gain: 1
  reference: 15 V
timing:
  mode: realtime
  sample_rate: 10 kHz
  delay: 200 us
  miss_budget: 10 %
events:
  - {at: 300 ms, reference: 18 V}
  - {at: 1 s, load: {resistance: 30 ohm, power: 1.8 W}}
  - {at: 2 s, over: 300 ms, reference: 12 V}
expect:
  - {metric: max_deviation, from: 1 s, to: 2 s, max: 1.5 V}
  - {metric: peak, signal: i_inductor_A, max: 2.5 A}
