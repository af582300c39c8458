# The paper's adaptive simulation, from its starting state x = (0.015, 1.15), and then a load step.
# The controller is never told the load. Its estimates are columns of the trace.
name: adaptive buck
duration: 1 s
plant:
  topology: buck
  input_voltage: 24 V
  inductance: 1 mH
  capacitance: 330 uF
  load: {resistance: 60 ohm, power: 1.2 W}
  initial: {current: 0.2068 A, voltage: 27.6 V}
controller:
  law: adaptive-ida-pbc
  gain: 0.1
  reference: 20 V
  max_duty: 2  # It starts above the input voltage. With a real PWM's limit of 1 it collapses.
timing:
  mode: lockstep
  sample_period: 20 us
  delay: 0 s
events:
  - {at: 600 ms, load: {resistance: 30 ohm, power: 1.8 W}}
expect:
  - {metric: settling_time, max: 122 ms}
  - {metric: settling_time, from: 600 ms, max: 57 ms}
  - {metric: max_deviation, from: 600 ms, max: 5.2 V}
  - {metric: steady_error, from: 600 ms, max: 1 mV}
  - {metric: within_band, signal: g_estimate_S, target: 0.016667, band: 1 %, from: 5 ms, to: 600 ms}
  - {metric: within_band, signal: p_cpl_estimate_W, target: 1.2 W, band: 1 %, from: 5 ms, to: 600 ms}
  - {metric: within_band, signal: g_estimate_S, target: 0.033333, band: 1 %, from: 650 ms}
  - {metric: within_band, signal: p_cpl_estimate_W, target: 1.8 W, band: 1 %, from: 650 ms}
