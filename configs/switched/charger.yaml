# A 250 W panel charges a 12 V battery. The firmware is examples/firmware/charger.c.
name: MPPT charger
duration: 10 s
plant:
  topology: buck
  switching_frequency: 50 kHz
  source:
    solar: {open_circuit_voltage: 37.6 V, short_circuit_current: 8.9 A, mpp_voltage: 30.5 V, mpp_current: 8.2 A}
  input_capacitance: 680 uF
  inductance: 47 uH
  inductor_resistance: 8 mohm
  switch_resistance: 6 mohm
  diode_drop: 0.7 V
  capacitance: 2200 uF
  capacitor_resistance: 12 mohm
  load:
    battery: {table: [[0 %, 11.8 V], [90 %, 13.4 V], [100 %, 14.4 V]], capacity: 40 Ah, resistance: 20 mohm}
    resistance: 470 ohm
  pwm_steps: 1500
controller:
  law: custom
  example: charger
timing:
  sample_rate: 1 kHz
events:
  - {at: 2 s, over: 1 s, source: {solar: {irradiance: 350}}}
  - {at: 4 s, over: 2 s, source: {solar: {irradiance: 900, temperature: 55}}}
  - {at: 7 s, source: {solar: {shade: [0, 0, 15 %]}}}
  - {at: 9 s, load: {battery: {connected: false}}}
expect:
  - {metric: harvest, from: 1 s, to: 9 s, min: 98 %}
  - {metric: peak, signal: i_inductor_A, max: 24 A, name: the inductor's rating}
  - {metric: min, signal: i_battery_A, min: -0.5 A, name: the battery is not drained}
  - {metric: max, from: 9 s, max: 18 V, name: without its battery}
  - metric: reaction_time
    when: {signal: v_out_V, above: 15 V}
    then: {signal: enable, below: 0.5}
    to: 9.01 s
    max: 3 ms
