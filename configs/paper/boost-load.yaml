# The controller is told of the new load at the sample that first sees it.
name: boost load step
duration: 600 ms
plant:
  topology: boost
  input_voltage: 24 V
  inductance: 1 mH
  capacitance: 330 uF
  load: {resistance: 60 ohm, power: 1.2 W}
controller:
  law: ida-pbc
  gain: 3
  reference: 30 V
timing:
  mode: lockstep
  sample_period: 20 us
  delay: 0 s
events:
  - {at: 100 ms, load: {resistance: 30 ohm, power: 1.8 W}}
expect:
  - {metric: settling_time, from: 100 ms, max: 40 ms}
  - {metric: max_deviation, from: 100 ms, max: 1 V}
  - {metric: steady_error, from: 100 ms, max: 1 mV}
