"""Formulas, materials and components. SI floats and arrays; no I/O but the material library."""
