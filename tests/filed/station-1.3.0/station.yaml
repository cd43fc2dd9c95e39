name: A synthetic station
method: handbook-2017
instruments:
  power:
    percent_of_reading: 0.5
  inside:
    absolute: 0.1
  outside:
    absolute: 0.1
readings:
  power: Q
  inside: Ti*
  outside: Te*
  offsets:
    Ti1: -0.5
    Ti2: -0.5
    Ti3: -0.5
    Ti4: -0.5
    Ti5: -0.5
    Ti6: -0.5
    Ti7: -0.5
    Ti8: -0.5
    Ti9: -0.5
    Ti10: -0.5
    Ti11: -0.5
    Ti12: -0.5
