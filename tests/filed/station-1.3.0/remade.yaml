test:
  id: remade
  report_number: R-3
  date: '2026-03-04'
  client: Synthetic client C
  equipment: A synthetic truck
  serial_number: 009
  issue_date: '2026-03-10'
station: station.yaml
readings:
  file: remade.csv
body:
  shape: areas
  outside:
    area: 105
    uncertainty: 0.1
  inside:
    area: 95.23809523809524
    uncertainty: 0.1
  wall_thickness_mm: 80
