"""The words that head the rows and columns of a table, in the common European languages."""

import re
import unicodedata
from enum import Enum, auto
from functools import lru_cache


class Meaning(Enum):
    """What a heading says that its row or column holds."""

    YEAR = auto()
    AGE = auto()
    CORNER = auto()  # Both of those, as in Year/Age.
    PLUS_GROUP = auto()
    TOTAL = auto()
    MEAN = auto()
    EFFORT = auto()
    CPUE = auto()
    INDEX = auto()
    VALUE = auto()
    REMARK = auto()
    ROW_NUMBER = auto()
    GROUP = auto()  # A fleet, sex, area or the like, of which a table may hold only one.
    COHORT = auto()
    SEASON = auto()
    LENGTH = auto()


# The words are in lower case, without accents or spaces.
_WORDS = {
    Meaning.YEAR: "year years yr yrs time jahr jahre jaar jaren ar aar arstal ari an annee annees "
    "ano anos anyo any anno anni vuosi aasta gads metai rok godina leto yil blwyddyn bliain "
    "год рік година ετος",
    Meaning.AGE: "age ages ageclass agegroup wr winterrings rings alter altersgruppe altersklasse "
    "leeftijd alder aldur aldursflokkur aldersgruppe edad edades edat idade idades eta ika vanus "
    "vecums amzius wiek vek starost varsta yas oed aois возраст вік възраст ηλικια",
    Meaning.PLUS_GROUP: "gp pg plus plusgp plusgroup plusgruppe plusgroep older",
    Meaning.TOTAL: "total totals tot sum totale totaal totalt totalen summe gesamt insgesamt som "
    "somme suma soma somma summa ialt samtals alls yhteensa kokku kopa razem ogolem toplam "
    "всего итого сумма συνολο",
    Meaning.MEAN: "mean average avg mittel mittelwert gemiddelde moyenne media promedio middel "
    "medel gjennomsnitt gennemsnit meðaltal medaltal keskiarvo srednia среднее",
    Meaning.EFFORT: "effort eff aufwand fischereiaufwand inspanning esfuerzo esforco sforzo "
    "innsats indsats anstrangning sokn pyyntiponnistus nakład naklad усилие προσπαθεια",
    Meaning.CPUE: "cpue lpue catchperuniteffort catchpereffort catcheffort catchrate",
    Meaning.INDEX: "index indices indice indeks visitala",
    Meaning.VALUE: "value values data number numbers n freq wert anzahl waarde aantal valeur "
    "nombre valor numero valore verdi antall antal fjoldi gildi",
    Meaning.REMARK: "remark remarks note notes comment comments source sources status flag "
    "bemerkung bemerkungen anmerkung anmerkungen kommentar kommentarer quelle opmerking "
    "opmerkingen bron remarque remarques commentaire commentaires nota notas observaciones "
    "observacoes comentario comentarios fuente fonte commenti osservazioni merknad merknader "
    "bemærkning bemærkninger anmarkning kilde athugasemd athugasemdir skyring skyringar "
    "huomautus huomautukset uwagi примечание примечания",
    Meaning.ROW_NUMBER: "row rows rowname rownames rowid unnamed x no nr id",
    Meaning.GROUP: "fleet fleets survey gear metier sex area region division subarea stock "
    "species country unit units iter iteration flotte flota frota flotta vloot floti flate sexe "
    "sexo sesso geschlecht geslacht kyn kjønn køn kon gebiet gebied zone zona omrade svæði",
    Meaning.COHORT: "cohort cohorts yearclass yearclasses yc birthyear yearofbirth cohorte coorte "
    "kohorte jahrgang jaarklasse arsklasse argang argangur arsklass vuosiluokka claseanual",
    Meaning.SEASON: "quarter quarters qtr season seasons month months semester quartal kwartaal "
    "kvartal trimestre arsfjorðungur saison monat maand mois mes mese maned manad manuður",
    Meaning.LENGTH: "length lengths len lengthclass lengthgroup lngtclass size cm mm lange laenge "
    "lengte longueur taille talla longitud comprimento lunghezza lengde længde langd lengd "
    "pituus długosc длина",
}
_MEANINGS = {word.casefold(): key for key, words in _WORDS.items() for word in words.split()}
# These add nothing to the words beside them, as in "Age group" or "Fishing year".
_FILLERS = {"at", "by", "in", "of", "de", "d", "group", "class", "classe", "groupe", "grupo"}
_FILLERS |= {"fishing", "calendar", "name", "code", "grand"}
NOT_YEARS_OR_AGES = (Meaning.COHORT, Meaning.SEASON, Meaning.LENGTH)


def words_of(cell: str) -> list[str]:
    """Return the words of a heading in lower case, without accents or a unit in brackets."""
    text = unicodedata.normalize("NFKD", re.sub(r"(?<=\S) ?[(\[].*", "", cell[:80]).casefold())
    return re.findall(r"[^\W\d_]+", "".join(c for c in text if not unicodedata.combining(c)))


@lru_cache(maxsize=4096)
def meaning(cell: str) -> Meaning | None:
    """Return what a heading says that its row or column holds, or None if that is not clear.

    For example, "Jahr" gives YEAR, "Year/Age" gives CORNER, and "Total catch" gives TOTAL. Letter
    case, accents, digits and a unit in brackets are ignored.
    """
    words = words_of(cell)
    if whole := _MEANINGS.get("".join(words)):
        return whole
    known = [_MEANINGS.get(word) for word in words if word not in _FILLERS]
    if Meaning.CPUE in known:
        return Meaning.CPUE
    if Meaning.EFFORT in known and "per" not in words:
        return Meaning.EFFORT
    if known[:1] in ([Meaning.TOTAL], [Meaning.REMARK]):
        return known[0]
    if None in known or not known:
        return None
    if set(known) == {Meaning.YEAR, Meaning.AGE}:
        if any(_MEANINGS.get("".join(words[k : k + 2])) is Meaning.COHORT for k in (0, 1)):
            return Meaning.COHORT
        return Meaning.CORNER
    other_axis = next(
        (word_meaning for word_meaning in known if word_meaning in NOT_YEARS_OR_AGES), None
    )
    return other_axis or (known[0] if len(set(known)) == 1 else None)


def is_axis_word(cell: str) -> bool:
    """Say whether the cell names the years or the ages, as Year does and Age 1 does not."""
    named = meaning(cell) in (Meaning.YEAR, Meaning.AGE, Meaning.CORNER)
    return named and not re.search(r"\d", cell.partition("(")[0])
