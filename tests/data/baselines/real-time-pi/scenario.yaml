format_version: 1
name: real-time PI
duration: 30ms
seed: 1
plant:
  topology: boost
  input_voltage: 24 V
  inductance: 1 mH
  capacitance: 330 uF
  load:
    resistance: 60 ohm
    power: 1.2 W
    current: 0 A
    table: []
    knee: 2.6 V
  inductor_resistance: 0 ohm
  switch_resistance: 0 ohm
  capacitor_resistance: 0 ohm
  rectifier: synchronous
  sensors: {}
  initial:
    voltage: 26 V
    current: 519.444444444444 mA
    duty: 7.69230769230769 %
  trip:
    voltage: 75 V
    current: 46.5 A
controller:
  law: pi
  reference: 26 V
  gain: 3
  kp: 0
  ki: 1
  min_duty: 0 %
  max_duty: 100 %
  safe_duty: 0 %
  soft_start: 7.219 ms
  log: true
  model: {}
  parameters: {}
timing:
  mode: realtime
  sample_period: 100us
  step: 5 us
  delay: 60us
  look_ahead: off
  time_scale: 1
  miss_budget: 1
  timeout: 2 s
events:
  - {at: 2 ms, over: 5 ms, reference: 30}
expect: []
