# At the paper's gain the output dips to 5.8 V. With --set controller.gain=10 it dips by 0.72 V.
name: buck load step
duration: 600 ms
plant:
  topology: buck
  input_voltage: 24 V
  inductance: 1 mH
  capacitance: 330 uF
  load: {resistance: 60 ohm, power: 1.2 W}
controller:
  law: ida-pbc
  gain: 0.01
  reference: 15 V
timing:
  mode: lockstep
  sample_period: 20 us
  delay: 0 s
events:
  - {at: 100 ms, load: {resistance: 30 ohm, power: 1.8 W}}
expect:
  - {metric: settling_time, from: 100 ms, max: 315 ms}
  - {metric: min, from: 100 ms, min: 5.7 V}
  - {metric: steady_error, from: 100 ms, max: 20 mV}
