"""A folder for each family of file formats. `reading` tells them apart by content."""
