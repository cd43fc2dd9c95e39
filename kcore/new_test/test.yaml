# yaml-language-server: $$schema=kcore.schema.json
# Fill in the body, check the rest, then run: kcore report $name
test:
  id: $id
  title:
  date:           # 2026-03-04
  report_number:
  place:
  client:
  equipment:
  manufacturer:
  serial_number:
  operator:
  authorised_by:
  remarks:
  # air_speed: [1.2, 1.8]   # with air_changes, heater_flux, sensor_positions, …: what no log can show
# station: station.yaml   # a shared file with the letterhead, and what every test repeats
method: handbook-2017     # or annex-2017, annex-2016
mode: $mode             # heating or cooling
# edition: 2026           # else the one in force on the day of the test
language: en              # en, fr or ru
confidence: 0.95

readings:
$readings
  # calculation_hours: 6  # the last hours of the steady period; else all of it
  # exclude: [{thermometer: T7, reason: came loose}, {row: 120, reason: logger restarted}]
  # offsets: {T1: 0.05}   # calibration corrections in K, added

instruments:
  # Each is one of {absolute: 0.1}, {percent_of_reading: 0.5},
  # {percent_of_reading: 0.2, percent_of_range: 0.1, range: 3000},
  # {certificate: {U: 0.06, k: 2}} or {certificate: {U_percent: 0.3, k: 2}}.
  power: {percent_of_reading: 0.5}
  inside: {absolute: 0.1}
  outside: {absolute: 0.1}
  assumed: true   # delete this line once the three above are those of your own instruments

# The loss between the meter and the heaters; for cooling give 'efficiency: 0.97' instead.
# cable: {length_m: 30, resistivity: 0.0175, voltage_v: 230, section_mm2: 2.5, phases: 1, shared: true}
# With a cable, and a heater that switches on an energy counter: its power while on, by column.
# meters: {Energy: {heater_w: 3000}}
# Fans on a meter of their own: watts, or a column.
# fans: {power: 120, error: {percent_of_reading: 1}}

body:
  shape: box      # or elliptic-roof, tank, areas, formula
  # surface_method: C     # B or C for a van measured inside only, D for a tank outside only
  # In metres, with decimal points inside brackets: {values: [2.455, 2.450], error: 0.005}
  outside:
    length: {values: [], error: 0.005}
    width: {values: [], error: 0.005}
    height: {values: [], error: 0.005}
  inside:
    length: {values: [], error: 0.005}
    width: {values: [], error: 0.005}
    height: {values: [], error: 0.005}

lag:
  outside: max    # or readings (8), or a time (2 h); 'kcore lab' helps to choose
  power: max
