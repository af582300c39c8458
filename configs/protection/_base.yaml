# A synchronous buck with a lossy filter, which the reference firmware protects.
duration: 30 ms
plant:
  topology: buck
  switching_frequency: 100 kHz
  model: switched
  input_voltage: 24 V
  inductance: 220 uH
  capacitance: 470 uF
  inductor_resistance: 60 mohm
  switch_resistance: 25 mohm
  capacitor_resistance: 90 mohm
  diode_drop: 0.7 V
  load: {resistance: 8.2 ohm}
controller:
  law: pi
  kp: 0
  ki: 8
  reference: 12 V
  protection: {current: 6 A, voltage: 14 V}
timing:
  sample_rate: 100 kHz
