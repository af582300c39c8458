# Long enough for the sequence number to wrap twice.
duration: 26 ms
plant:
  topology: buck
  input_voltage: 27.3 V
  inductance: 470 uH
  capacitance: 68 uF
  inductor_resistance: 91 mohm
  capacitor_resistance: 23 mohm
  diode_drop: 0.7 V
  load: {resistance: 9.1 ohm}
  pwm: [{name: a}, {name: b}, {name: c}, {name: fan}]
  sensors:
    i_in_A: {bits: 10, min: -4 A, max: 4 A, noise: 1 LSB}
    p_in_W: {filter: 3.3 kHz}
controller: {law: custom, reference: 12.6 V}
timing: {sample_rate: 23.7 kHz}
events:
  - {at: 2 ms, for: 20 ms, fault: frames-lost, probability: 4 %}
  - {at: 3 ms, for: 20 ms, fault: frames-repeated, probability: 7 %}
  - {at: 5 ms, for: 3 ms, fault: sensor-offset, sensor: i_in_A, value: 0.37 A}
  - {at: 9 ms, reference: 15.1 V}
  - {at: 13 ms, load: {resistance: 3.9 ohm}}
expect: [{metric: mean, min: 0 V}]
