format_version: 1
name: limited buck
duration: 30ms
seed: 1
plant:
  topology: buck
  input_voltage: 24 V
  inductance: 1 mH
  capacitance: 330 uF
  load:
    resistance: 60 ohm
    power: 1.2 W
    current: 0 A
    table: []
    knee: 1.5 V
  inductor_resistance: 0 ohm
  switch_resistance: 0 ohm
  capacitor_resistance: 0 ohm
  rectifier: synchronous
  sensors: {}
  initial:
    voltage: 15 V
    current: 330 mA
    duty: 62.5 %
  trip:
    voltage: 60 V
    current: 36.3 A
controller:
  law: ida-pbc
  reference: 15 V
  gain: 3
  min_duty: 0 %
  max_duty: 0.76
  safe_duty: 0 %
  soft_start: 7.219 ms
  log: true
  model: {}
  parameters: {}
timing:
  mode: lockstep
  sample_period: 100 us
  step: 5 us
  delay: 100us
  look_ahead: off
  time_scale: 1
  miss_budget: 10 %
  timeout: 2 s
events:
  - {at: 2 ms, reference: 18 V}
expect:
  - {metric: mean, signal: v_out_V, from: 20 ms, to: 30 ms, min: 17 V, max: 19 V}
