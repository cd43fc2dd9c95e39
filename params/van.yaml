# yaml-language-server: $schema=kcore.schema.json
# Synthetic: a van with a true K of 0.380, measured inside only, on an energy counter.
test:
  id: van
  title: Insulated van
  date: 2026-03-17
  report_number: EXAMPLE-2026-014
  place: Example test chamber
  air_speed: [1.2, 1.8]
  air_changes: 55
  heater_flux: 0.6
  sensor_positions: yes
  set_up: yes
  remarks: Synthetic data, not a real test.
station: station.yaml
method: handbook-2017
readings:
  file: van.csv
  power: Energy
  inside: Ti*
  outside: Te*
  steady: auto
instruments:
  power:
    percent_of_reading: 0.5
    identity: Energy counter E-1
    certificate_number: EXAMPLE-17
    calibration_date: 2025-09-01
    valid_until: 2026-08-31
  inside: {absolute: 0.1}
  outside: {absolute: 0.1}
body:
  shape: box
  surface_method: C
  inside:
    length: {values: [3.205, 3.195], error: 0.005}
    width: {values: [1.650, 1.655, 1.645], error: 0.005}
    height: {values: [1.800, 1.800], error: 0.005}
lag:
  max_hours: 3
