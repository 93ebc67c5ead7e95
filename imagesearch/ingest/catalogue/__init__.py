"""Credits tables: CSV files and workbooks beside the pictures, such as a catalogue.

`columns` decides what each column is used as, `table` reads one table's rows, `names` turns file
names and identifiers into keys, and `credits` finds a picture's row among all the tables.
`applying` stores the outcome for a source, which scans and the `job` both do.
"""
