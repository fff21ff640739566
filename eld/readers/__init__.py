"""Reading systems from files as people save them. docs/your-data.md states the rules.

Each stage keeps all that the one before it found, so nothing that a file says is lost on the way:

    text, delimiters, workbooks, frames   a Grid of cells, chosen by shape
    table, headings, measures, mapping    Columns, each with its field and its unit of measure
    periods/, demand, units, costs        Quantities: numbers that still carry their unit
    assembly                              MW and MW per period, the System, and what was understood
"""
