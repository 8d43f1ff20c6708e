Route #1: 1 2 8 7 14 9 11
Route #2: 10 3 14 6 4 5
Vehicle #1: van
Vehicle #2: truck
Cost 1680.198866
