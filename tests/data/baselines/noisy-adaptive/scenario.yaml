format_version: 1
name: noisy adaptive
duration: 30ms
seed: 1
plant:
  topology: buck-boost
  input_voltage: 24 V
  inductance: 1 mH
  capacitance: 330 uF
  load:
    resistance: 60 ohm
    power: 1.2 W
    current: 0 A
    table: []
    knee: 3 V
  inductor_resistance: 0 ohm
  switch_resistance: 0 ohm
  capacitor_resistance: 0 ohm
  rectifier: synchronous
  sensors:
    voltage:
      bits: 12
      min: 0 V
      max: 40
      gain: 100 %
      offset: 0 V
      noise: 1 LSB
    current:
      bits: 12
      min: 0 A
      max: 2
      gain: 100 %
      offset: 0 A
      noise: 1 LSB
  initial:
    voltage: 31.2 V
    current: 1.3787 A
    duty: 56.5217391304348 %
  trip:
    voltage: 78 V
    current: 56.5 A
controller:
  law: adaptive-ida-pbc
  reference: 30 V
  gain: 1.6523
  min_duty: 0 %
  max_duty: 100 %
  safe_duty: 0 %
  soft_start: 7.219 ms
  log: true
  model: {}
  estimator:
    voltage_noise: 10.1643847630182 mV
    current_noise: 508.219238150911 uA
  parameters: {}
timing:
  mode: lockstep
  sample_period: 100us
  step: 5 us
  delay: 0 s
  look_ahead: off
  time_scale: 1
  miss_budget: 1 %
  timeout: 2 s
events:
  - {at: 10 ms, load: {resistance: 30}}
  - {at: 20 ms, fault: frames-lost, probability: 0.2, for: 5 ms}
expect:
  - {metric: max_deviation, signal: v_out_V, from: 0 s, to: 30 ms, max: 2.7 V}
