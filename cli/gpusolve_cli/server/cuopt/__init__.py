"""cuOpt's HTTP interface for routing, as cuopt-sh-client calls it."""
