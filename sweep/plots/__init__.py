"""Pictures of a store. The report shares their choices and words, and needs no matplotlib."""
