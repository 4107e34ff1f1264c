"""Point names as other people's data sets and libraries spell them, with model-labelled meanings.

Each entry has the names of ``VARIABLES``, with - where it has none, and then further points that
are none of them. Sources with electric chillers have no hot water.
"""

import re

import numpy as np

import chillertwin
from testbeds.logs import SENSORS, simulated_log

VARIABLES = [*SENSORS, "t_chilled_set", "q_evaporator", "q_generator"]
POINT_NAMES = {
    "Brick classes": (
        "Entering_Hot_Water_Temperature_Sensor|Leaving_Hot_Water_Temperature_Sensor|"
        "Entering_Condenser_Water_Temperature_Sensor|Leaving_Condenser_Water_Temperature_Sensor|"
        "Entering_Chilled_Water_Temperature_Sensor|Leaving_Chilled_Water_Temperature_Sensor|"
        "Hot_Water_Flow_Sensor|Condenser_Water_Flow_Sensor|Chilled_Water_Flow_Sensor|"
        "Leaving_Chilled_Water_Temperature_Setpoint|-|-",
        {"Entering_Chilled_Water_Temperature_Setpoint": 12.0},
    ),
    "Haystack tags": (
        "entering-hot-water-temp-sensor|leaving-hot-water-temp-sensor|"
        "entering-condenser-water-temp-sensor|leaving-condenser-water-temp-sensor|"
        "entering-chilled-water-temp-sensor|leaving-chilled-water-temp-sensor|"
        "hot-water-flow-sensor|condenser-water-flow-sensor|chilled-water-flow-sensor|"
        "leaving-chilled-water-temp-sp|-|-",
        {},
    ),
    "Modelica Buildings, Guideline 36 sequences": (
        "THeaWatSup|THeaWatRet|TConWatSup|TConWatRet|TChiWatRet|TChiWatSup|"
        "mHeaWat_flow|mConWat_flow|mChiWat_flow|TChiWatSupSet|-|-",
        {"TOut": 27.0, "TWetBul": 21.0},
    ),
    "LBNL's chiller plant fault data": (
        "-|-|CHL_RWCD_TEMP_1|CHL_SWCD_TEMP_1|CHL_RW_TEMP_1|CHL_SW_TEMP_1|"
        "-|CHL_CD_FLOW_1|CHL_CW_FLOW_1|CWL_PRI_SW_TEMPSPT|-|-",
        {"OA_TEMP": 27.0, "OA_TEMP_WB": 21.0, "CWL_SEC_SW_TEMP": 8.5, "CT_SW_TEMPSPT": 26.0},
    ),
    "ASHRAE RP-1043": ("-|-|TCI|TCO|TEI|TEO|-|FWC|FWE|TWE_set|Evap Tons|-", {"TRE": 3.0}),
    "City Energy Analyst": (
        "T_hw_in_C|T_hw_out_C|T_cw_in_C|T_cw_out_C|T_chw_re|T_chw_sup|"
        "mdot_hw|mdot_cw|mdot_chw|-|q_chw|q_hw",
        {"T_ground": 11.0},
    ),
    "EnergyPlus outputs": (
        "-|-|ABS:Chiller Condenser Inlet Temperature|ABS:Chiller Condenser Outlet Temperature|"
        "ABS:Chiller Evaporator Inlet Temperature|ABS:Chiller Evaporator Outlet Temperature|-|"
        "ABS:Chiller Condenser Mass Flow Rate|ABS:Chiller Evaporator Mass Flow Rate|-|"
        "ABS:Chiller Evaporator Cooling Rate|ABS:Chiller Hot Water Consumption Rate",
        {"Environment:Site Outdoor Air Drybulb Temperature": 27.0},
    ),
    "A shopping centre's BMS": (
        "-|-|-|WCC_1_SUAT|-|WCC_1_SUWT|-|WCC_1_Condenser_Water_Flow|WCC_1_Chilled_Water_Flow|"
        "WCC_1_LCW_Setpoint|-|-",
        {
            "WCC_1_ECW_Setpoint": 12.0,
            "WCC_1_Calc_Evap_Sat_Temp": 4.0,
            "WCC_1_Evap_Refrig_Liquid_Temp": 4.5,
            "WCC_1_Condenser_Refrig_Temp": 38.0,
            "WCC_1_Evaporator_Approach": 2.0,
            "WCC_1_Oil_Sump_Temp": 55.0,
            "WCC_1_Comp_Discharge_Temp": 60.0,
            "WCC_1_Comp_Motor_Winding_Temp": 70.0,
        },
    ),
    "A Chinese BMS": (
        "-|-|冷却水进水温度|冷却水出水温度|冷冻水进水温度|冷冻水出水温度|-|冷却水质量流量|"
        "冷冻水质量流量|冷冻水出水设定温度|-|-",
        {},
    ),
    "oemof.thermal": ("t_hot|-|t_cool|-|-|t_chill|-|-|-|-|Q_dots_evap|Q_dots_gen", {}),
}
# Collected after the vocabulary was written. Move a source up before adding any word for it.
HELD_OUT = {
    "hazrmard/EngineeringScienceBuilding": (
        "-|-|TempCondIn|TempCondOut|TempEvapIn|TempEvapOut|-|-|FlowEvap|-|-|-",
        {"TempWetbulb": 21.0},
    ),
    "4g/dcool": (
        "-|-|CW_1_SUPPLY|CW_1_RETURN|CH_1_RETURN|CH_1_SUPPLY|-|-|-|-|-|-",
        {"oat1": 27.0, "CH_1/Evaporator Saturation Temp": 4.0},
    ),
    "Trane Tracer ES, Horizon absorption chiller": (
        "-|-|Abs / Cond Water Temp: Entering|Abs / Cond Water Temp: Leaving|-|-|-|"
        "Absorber Water Flow Rate|-|-|-|-",
        {"Abs / Cond Water Temp: Delta": 5.0, "Absorber Water Temp: Delta": 3.0},
    ),
    "Trane BAS-SVX08D": (
        "-|-|Condenser Entering Water Temperature|Condenser Leaving Water Temperature|"
        "Evaporator Entering Water Temperature|Evaporator Leaving Water Temperature|-|-|-|"
        "Active Chilled/Hot Water Setpoint|-|-",
        {
            "Evaporator Refrigerant Temperature Circuit 1": 4.0,
            "Condenser Refrigerant Temperature 1": 38.0,
            "Heating Setpoint": 45.0,
            "ABS: Strong Soln Temp Lvg LTHX": 52.0,
            "ABS: LiBr Cryst Temp": 25.0,
            "Leaving Water Temp Cutout": 3.0,
        },
    ),
    "A French list of chiller points": (
        "-|-|-|-|chw_return_temp|chw_supply_temp|-|-|chw_flow|-|-|-",
        {"refrig_entering_temp": 70.0, "refrig_leaving_temp": 40.0, "condensing_temp": 42.0},
    ),
    "A teaching rig": ("-|-|T4|T3|T1|T2|-|m/t_c|m/t_e|-|-|-", {"T5": 3.0, "T6": 41.0}),
    "energy_box_control, a Yazaki chiller": (
        "hot_in|hot_out|cooling_in|cooling_out|chilled_in|chilled_out|-|-|-|-|-|-",
        {},
    ),
}

LOG = simulated_log(hours=12, step=120).table
LOG = LOG.assign(
    t_chilled_set=6.0,
    q_evaporator=4.19 * LOG["m_chilled"] * (LOG["t_chilled_in"] - LOG["t_chilled_out"]),
    q_generator=4.2 * LOG["m_hot"] * (LOG["t_hot_in"] - LOG["t_hot_out"]),
    q_rejected=4.18 * LOG["m_cooling"] * (LOG["t_cooling_out"] - LOG["t_cooling_in"]),
)
UNITS = {"t": "degC", "m": "kg/s", "q": "kW"}


def proposed(folder, names, further=()):
    """The right mapping, and the proposal. The columns are shuffled."""
    right = {name: f"{point} [{UNITS[name[0]]}]" for name, point in names.items() if point != "-"}
    table, random = LOG[list(right)].rename(columns=right), np.random.default_rng(0)
    for point, level in dict(further).items():
        is_noisy = not re.search("(?i)set|spt", point)
        table[f"{point} [degC]"] = level + random.normal(0, 0.1, len(table)) * is_noisy
    table = table[random.permutation(table.columns)].set_index(LOG["time"])
    table.to_csv(folder / "log.csv")
    return right, chillertwin.init(folder / "log.csv", folder / "plant.toml", force=True)


def of_source(folder, source):
    names, further = (POINT_NAMES | HELD_OUT)[source]
    return proposed(folder, dict(zip(VARIABLES, names.split("|"), strict=True)), further)
