format_version: 2
name: bode
duration: 4 ms
seed: 1
record_every: 1
plant:
  topology: buck
  input_voltage: 18 V
  inductance: 56 uH
  capacitance: 220 uF
  load:
    resistance: 4.3 ohm
    power: 0 W
    current: 0 A
    table: []
    knee: 750 mV
  inductor_resistance: 0.15 ohm
  switch_resistance: 0 ohm
  capacitor_resistance: 70 mohm
  rectifier: synchronous
  sensors: {}
  initial:
    voltage: 7.5 V
    current: 1.74418604651163 A
    duty: 43.1201550387597 %
  trip:
    voltage: 45 V
    current: 97.9 A
controller:
  law: pi
  reference: 7.5 V
  kp: 0.004
  ki: 40
  min_duty: 0 %
  max_duty: 100 %
  safe_duty: 0 %
  soft_start: 1.395 ms
  log: true
  model: {}
  parameters: {}
timing:
  mode: lockstep
  sample_rate: 25 kHz
  step: 5 us
  delay: 40 us
  look_ahead: off
  time_scale: 1
  overrun: catch-up
  miss_budget: 1 %
  warm_up: 0 s
  timeout: 2 s
events: []
expect:
  - {metric: phase_margin, at: 0 s, min: 45 deg}
  - {metric: gain_margin, at: 0 s, min: 6 dB}
