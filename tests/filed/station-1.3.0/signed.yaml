test:
  id: signed
  report_number: R-2
  date: '2026-03-04'
  client: Synthetic client B
  equipment: A synthetic truck
  serial_number: 008
station: station.yaml
readings:
  file: signed.csv
body:
  shape: areas
  outside:
    area: 105
    uncertainty: 0.1
  inside:
    area: 95.23809523809524
    uncertainty: 0.1
  wall_thickness_mm: 80
