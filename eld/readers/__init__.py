"""Reading systems from files as people save them. docs/reference/input-files.md states the rules.

Each stage keeps all that the one before it found, so nothing that a file says is lost on the way:

    formats, delimiters, workbooks, frames   a Grid of cells, chosen by shape
    table, headings, measures, mapping       Columns, each with its field and unit of measure
    periods/, demand, units, costs           Quantities: numbers that still carry their unit
    conversion, assembly                     the System in MW, and an account

A message never chooses between readings: it shows them, and leaves a <choice> in its remedy.
"""
