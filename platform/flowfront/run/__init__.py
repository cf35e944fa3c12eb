"""What a run is made of and what it gives. Workers load these modules, so they stay light."""
