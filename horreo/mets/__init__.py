"""Reading any METS and writing ours, with METSRights and MIX."""
