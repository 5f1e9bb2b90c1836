//! Other people's notations for constraints, turned into Aufbau's grammars.
