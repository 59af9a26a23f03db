"""Where many sorties start from one spot and return to it: which towers share a sortie."""
