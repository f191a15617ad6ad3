"""The paper's Wisconsin case study, which `isoclear demo` clears."""
