"""Work on one contract that needs its bills: ending it, a penalty, its document and its load chart."""
