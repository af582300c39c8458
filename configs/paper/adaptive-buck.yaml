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
  step: 5 us
  sample_period: 20 us
  delay: 0 s
events:
  - {at: 600 ms, load: {resistance: 30 ohm, power: 1.8 W}}
