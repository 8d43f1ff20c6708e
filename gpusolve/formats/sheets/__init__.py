"""Tables as people save them: CSV and spreadsheets."""
