"""Words that say what a column holds. They only ever raise a doubt or confirm what the values show."""


def _words(text: str) -> frozenset[str]:
    return frozenset(text.split())


NOTES = _words("note notes comment comments remark remarks description text memo details bemerkung kommentar 비고 메모")
QUANTITY = _words(
    "qty quantity count pcs pieces copies units installed required needed req reqd multiplicity frequency freq "
    "population anzahl menge stück quantité cantidad 수량 개수"
)
SERIAL = _words("id no nr number code serial tag year row line item order position pos sn 번호")
REFERENCE = _words("id code centre center account")
"""The numbers under such a name are labels, as a cost centre's are."""
UNIT_OF_MEASURE = _words("uom unit units measure einheit unité unidad 단위")
RESOURCES_AND_RANKS = _words(
    "cost price weight mass volume power size area space level depth priority criticality rank class grade "
    "category group type zone bay site floor plant shift version revision rev age"
)
EQUIPMENT = _words(
    "unit asset machine engine vehicle truck bus car ship aircraft equipment system device serial tag id sn "
    "pump motor turbine compressor valve gerät maschine anlage 설비 장비 호기"
)
KIND = _words("type kind class model family category group make brand manufacturer supplier vendor site typ 종류")
OUTCOME = _words(
    "state status outcome result reason condition event censored censoring censor cens suspension survived "
    "zustand grund ergebnis état estado 상태 사유 결과"
)
FAILURE_DETAIL = _words("mode cause failure failed fail fault defect damage ursache schaden 고장 원인")
SAME_MEANING = (
    _words("preventive preventative pm planned scheduled cp overhaul wartungskosten"),
    _words("failure cm corrective breakdown unplanned unscheduled cf fail ausfallkosten"),
    _words("cost costs price expense cp cf kosten ausfallkosten wartungskosten 비용"),
    _words("discount interest wacc"),
    _words("mtbf mttf mean"),
    _words("shape beta β slope"),
    _words("scale eta η characteristic char alpha α"),
)
"""Words that engineers use for one another in the name of an input."""
