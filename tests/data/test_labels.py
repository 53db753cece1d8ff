from careops.data.labels import find_label


def test_a_label_matches_however_its_accents_case_and_spaces_were_typed():
    assert find_label(" CONTRO\u0302LE  annuel", {"Contrôle annuel": 1}) == 1
    assert find_label("controle annuel", {"Contrôle annuel": 1}) is None
