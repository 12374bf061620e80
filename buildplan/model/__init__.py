"""The frozen records that pass between the stages. Everything is in SI units, degrees and decibels."""
