# Your own system: see docs/how-to/own-system.md.
kind: files
name: files
note: ""
units: null           # CSV, TSV, xlsx, a MATPOWER case, pglib-uc's JSON or a PyPSA export
demand: null          # optional if the units' file holds it
limits: null          # a table of p_max by period and unit, or several: [wind.csv, sun.csv]
lower_limits: null    # and of p_min
limits_in: null       # MW, share or percent, if their headings do not say
columns: null         # headings and their fields: {"Net Load": demand, "Cap": p_max (kW)}
sheets: null          # if several could serve: {Winter: demand, Costs: units, Limits: units}
period_minutes: null  # if ramps are per hour or per minute, and the demand has no times
cost_order: null      # quadratic_first or constant_first
encoding: null        # utf-8, cp1251, cp1252, ...
decimal: null         # point or comma
unserved_price: null  # with a price a MW, demand may be left unmet
