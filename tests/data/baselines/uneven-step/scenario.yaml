format_version: 1
name: uneven step
duration: 12 ms
seed: 1
record_every: 1
plant:
  topology: buck
  input_voltage: 12 V
  inductance: 22 uH
  capacitance: 100 uF
  load:
    resistance: 1.5 ohm
    power: 0 W
    current: 0 A
    table: []
    knee: 500 mV
  inductor_resistance: 80 mohm
  switch_resistance: 0 ohm
  capacitor_resistance: 0 ohm
  rectifier: synchronous
  sensors: {}
  initial:
    voltage: 5 V
    current: 3.33333333333333 A
    duty: 43.8888888888889 %
  trip:
    voltage: 30 V
    current: 84 A
controller:
  law: pi
  reference: 5 V
  kp: 0.002
  ki: 90
  min_duty: 0 %
  max_duty: 100 %
  safe_duty: 0 %
  soft_start: 590 us
  log: true
  model: {}
  parameters: {}
timing:
  mode: lockstep
  sample_period: 50 us
  step: 2.77777777777778 us
  delay: 50 us
  look_ahead: auto
  time_scale: 1
  overrun: catch-up
  miss_budget: 1 %
  warm_up: 0 s
  timeout: 2 s
events:
  - {at: 2 ms, reference: 6 V}
expect: []
