# yaml-language-server: $schema=kcore.schema.json
# The insulated wagon of UNECE document ECE/TRANS/WP.11/2016/4, annex A.
# Computed exactly as its Mathcad sheet computes it.
test:
  id: wagon-2016
  title: Insulated railway wagon, tested in 2015
  equipment: Railway wagon with an elliptic roof
  remarks: The source gives no reading times; 15 minutes between readings is assumed.
method: annex-2016
edition: 2015
mode: heating
language: en
confidence: 0.95
readings:
  file: wagon-2015.csv
  power: Q
  inside: Ti*
  outside: Te*
  interval_min: 15
instruments:
  power: {percent_of_reading: 1}
  inside: {absolute: 0.5}
  outside: {absolute: 0.5}
cable:
  length_m: 60
  resistivity: 0.0175  # ohm mm2/m
  voltage_v: 220
  section_mm2: 2.5
body:
  shape: elliptic-roof
  outside:  # metres, from the drawings: the error is half the last digit
    length: {values: [15.750], error: 0.0005, from_maker: true}
    width: {values: [2.790], error: 0.0005, from_maker: true}
    height: {values: [2.915], error: 0.0005, from_maker: true}
    ridge_height: {values: [3.323], error: 0.0005, from_maker: true}
  inside:  # metres, by tape; the length took two tapes
    length: {values: [15.395, 15.405, 15.400, 15.400], error: 0.010}
    width: {values: [2.455, 2.450, 2.455, 2.455], error: 0.005}
    height: {values: [2.640, 2.630, 2.640, 2.630], error: 0.005}
    ridge_height: {values: [2.905, 2.900], error: 0.005}
