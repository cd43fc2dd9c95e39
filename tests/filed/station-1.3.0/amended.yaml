test:
  id: amended
  report_number: R-1
  date: '2026-03-04'
  client: Synthetic client A
  equipment: A synthetic truck
  serial_number: '007'
  issue_date: '2026-04-01'
  amendment:
    number: 1
    reason: The offsets were wrong
station: station.yaml
readings:
  file: amended.csv
  offsets:
    Ti1: 0
    Ti2: 0
    Ti3: 0
    Ti4: 0
    Ti5: 0
    Ti6: 0
    Ti7: 0
    Ti8: 0
    Ti9: 0
    Ti10: 0
    Ti11: 0
    Ti12: 0
body:
  shape: areas
  outside:
    area: 105
    uncertainty: 0.1
  inside:
    area: 95.23809523809524
    uncertainty: 0.1
  wall_thickness_mm: 80
