"""Containers and encodings: whatever the user has becomes tables of text.

Start at `sources.find`. It tells a file's format from its bytes, unpacks it with `archives`,
decodes it with `decoding`, and hands it to the module for that format:

    delimited    CSV and its relatives
    frames       data frames, Parquet files and workbooks
    records      JSON, as a CSV copy
    tntp         trip tables and road networks of the transportation research collection

Each ends in a `table.Table`, whose cells are all text, so that one set of rules reads them all.
"""
