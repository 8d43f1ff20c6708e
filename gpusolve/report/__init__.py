"""Results for people: a summary, plots and the HTML report."""
