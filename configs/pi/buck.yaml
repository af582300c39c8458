# The PI baseline on the paper's circuit. ki is 80 % of what the loop can stand. kp adds no damping
# to this resonance, and a search for the least integral of absolute error takes it to 0.
# To compare: --set controller.law=ida-pbc, or adaptive-ida-pbc.
name: buck with PI
duration: 1.1 s
plant:
  topology: buck
  input_voltage: 24 V
  inductance: 1 mH
  capacitance: 330 uF
  load: {resistance: 60 ohm, power: 1.2 W}
controller:
  law: pi
  kp: 0
  ki: 1.15
  gain: 1  # for the other two laws
  reference: 20 V
timing:
  mode: lockstep
  sample_period: 20 us
  delay: 0 s
events:
  - {at: 100 ms, reference: 15 V}
  - {at: 600 ms, load: {resistance: 30 ohm, power: 1.8 W}}
expect:
  - {metric: settling_time, from: 100 ms, max: 165 ms}
  - {metric: overshoot, from: 100 ms, max: 1 %}
  - {metric: steady_error, from: 100 ms, max: 1 mV}
  - {metric: settling_time, from: 600 ms, max: 53 ms}
  - {metric: max_deviation, from: 600 ms, max: 0.51 V}
  - {metric: steady_error, from: 600 ms, max: 1 mV}
