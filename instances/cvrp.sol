Route #1: 11 3 6 14 2
Route #2: 12 13 8 4 7 15 10
Route #3: 9 1 5
Cost 453
