# A buck in real time at 10 kHz. Copy this file to start a scenario of your own.
name: buck demo
duration: 3 s
plant:
  topology: buck
  input_voltage: 24 V
  inductance: 1 mH
  capacitance: 330 uF
  load: {resistance: 60 ohm, power: 1.2 W}
controller:
  law: ida-pbc
  gain: 1
  reference: 15 V
timing:
  mode: realtime
  sample_period: 100 us
  delay: 200 us      # from a sample until its answer takes effect
  miss_budget: 10 %  # generous, so that a busy laptop passes too
events:
  - {at: 300 ms, reference: 18 V}
  - {at: 1 s, load: {resistance: 30 ohm, power: 1.8 W}}
  - {at: 1.7 s, reference: 12 V}
  - {at: 2.3 s, over: 300 ms, reference: 15 V}
expect:  # with room for the deadlines that a stock kernel misses
  - {metric: settling_time, from: 300 ms, max: 100 ms}
  - {metric: max_deviation, from: 1 s, to: 1.7 s, max: 1.5 V}
  - {metric: steady_error, from: 2.3 s, max: 5 mV}
