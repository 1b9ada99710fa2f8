"""Region sets that are made from data or from other region sets, and how good any set is."""
