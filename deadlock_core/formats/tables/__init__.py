"""From the cells of sheets to a network, and back.

`layout` finds the tables on each sheet, `columns` and `rows` say what their parts mean,
`time_units` settles the units, and `assembly` puts the values together. `understanding` runs those
steps. `meanings` derives what a column can mean from the model's table of fields.
"""
