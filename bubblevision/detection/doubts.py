def weigh_evidence(rows, pyramid):
    return rows
