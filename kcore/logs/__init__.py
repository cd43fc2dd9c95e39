"""One general reader for what data loggers export, in stages that `reader` runs in turn.

cells (`lines`, `delimited`; `workbook`) → table (`layout`, `columns`, `restarts`, `rows`)
→ wide table (`scans`, `tags`) → times (`stamps`, `time_columns`, `timeline`).
"""
