"""The drivers' workbook, with a sheet for each route."""
