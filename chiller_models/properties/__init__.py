"""Properties of working pairs and heat-transfer fluids, on floats or CasADi symbols.

Units: degC, Pa, J/kg, J/(kg K), kg/m3. Pure saturated liquid refrigerant has h = 0 near 0 degC.
"""
