format_version: 2
name: library
duration: 5 ms
seed: 1
record_every: 1
plant:
  topology: buck
  input_voltage: 12 V
  inductance: 150 uH
  capacitance: 47 uF
  load:
    resistance: 3.9 ohm
    power: 0 W
    current: 0 A
    table: []
    knee: 500 mV
  inductor_resistance: 0.4 ohm
  switch_resistance: 0 ohm
  capacitor_resistance: 0 ohm
  rectifier: synchronous
  sensors: {}
  initial:
    voltage: 5 V
    current: 1.28205128205128 A
    duty: 45.940170940171 %
  trip:
    voltage: 30 V
    current: 23.2 A
controller:
  law: custom
  reference: 5 V
  min_duty: 0 %
  max_duty: 100 %
  safe_duty: 0 %
  soft_start: 1.056 ms
  log: true
  model: {}
  parameters: {}
timing:
  mode: lockstep
  sample_rate: 20 kHz
  step: 5 us
  delay: 50 us
  look_ahead: off
  time_scale: 1
  overrun: catch-up
  miss_budget: 1 %
  warm_up: 0 s
  timeout: 2 s
events: []
expect:
  - {metric: max, signal: v_out_V, from: 0 s, to: 5 ms, max: 5.5 V}
  - {metric: max, signal: integral, from: 0 s, to: 5 ms, max: 0.6}
