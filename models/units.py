"""Conversion factors. Inside, speeds are m/s, lengths m, times s, powers W and energies Wh."""

M_PER_NM = 1852.0
M_PER_KM = 1000.0
M_PER_MILE = 1609.344
S_PER_MIN = 60.0
S_PER_H = 3600.0
S_PER_DAY = 86_400.0
MPS_PER_KN = M_PER_NM / S_PER_H
MPS_PER_KMH = M_PER_KM / S_PER_H
MPS_PER_MPH = M_PER_MILE / S_PER_H
