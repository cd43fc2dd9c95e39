"""One general reader for what data loggers export, in stages that `reader` runs in turn.

cells (`delimited`, `workbook`) → table (`layout`, `columns`) → wide table (`scans`, `tags`)
→ times (`stamps`, `time_columns`, `timeline`). Units are read wherever they stand.
"""
