"""The words that logs use, in European and East Asian languages, without case or accents."""

import re
import unicodedata
from functools import lru_cache


def plain(text: str) -> str:
    """'WinningNumber', 'winning_number' and 'Wínning-number:' all give 'winning number'."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text[:200].replace("#", " nr "))
    letters = unicodedata.normalize("NFKD", spaced.replace("°", "o").casefold())
    bare = "".join(letter for letter in letters if not unicodedata.combining(letter))
    return " ".join(re.findall(r"[^\W_]+", bare))


def word_set(text: str) -> frozenset[str]:
    return frozenset(plain(word).replace(" ", "") for word in text.split())


RED = word_set("red r rot rouge rojo rosso vermelho rood röd czerwony červená красное красный")
BLACK = word_set("black b n s schwarz noir negro nero preto zwart svart czarny černá черное черный")
ZERO = word_set("zero z null cero nul zéro зеро")
COLOURS = RED | BLACK | ZERO | word_set("green g v grün gruen vert verde groen zielony зеленое")
COLOURS |= word_set("红 紅 黑 绿 綠 红色 紅色 黑色 绿色 綠色 赤 黒 緑 빨강 검정 초록")
# These describe a spin, and say nothing of its wheel or of whether it counts.
NEUTRAL = COLOURS | word_set(
    """odd even high low win won loss lose lost push manual auto automatic hot cold pair impair
    manque passe gerade ungerade par impar pari dispari"""
)
MISSING = word_set("na nan null none nil void nospin cancelled canceled annulé ungültig nulo nrna")

_NAMES = {
    "outcome": """outcome outcomes result results winningnumber winningnumbers winnumber winningno
        winningpocket ergebnis gewinnzahl gewinnzahlen résultat resultaat resultado
        risultato esito numérogagnant númeroganador numerovincente númerosorteado uitslag uitkomst
        winnendnummer wynik výsledek eredmény rezultat tulos результат αποτέλεσμα sonuç
        结果 結果 开奖号码 開獎號碼 开奖结果 開獎結果 中奖号码 中獎號碼
        出目 当選番号 결과 당첨번호""",
    "number": """number numbers num numéro numéros numeri nummer zahl zahlen getal nombre numer
        liczba číslo szám număr tal число номер αριθμός numara pocket label signal extraction
        estrazione estratto uscita permanenz permanence ball slot value valor valeur valore wert
        score roll drawn landed 号码 號碼 数字 數字 番号 번호 숫자""",
    "time": """time timestamp datetime at ts when playedat settledat createdat spunat created zeit
        uhrzeit zeitpunkt zeitstempel heure horodatage hora ora orario tijd tijdstip czas godzina
        čas tid время ώρα epoch unixtime utc
        时间 時間 時刻 日時 开奖时间 開獎時間 시간 시각 일시""",
    "date": """date day datum tag jour fecha día data giorno dag dato дата ημερομηνία tarih
        日期 日付 날짜""",
    "id": """spinid roundid gameid drawid resultid eventid gameroundid coupid uuid guid idspin
        spielid rundenid idtirage idpartie idronda idjugada idpartita idrodada""",
    "serial": """id spin round game draw coup tirage partie tour spiel runde wurf ronda jugada
        tirada giro partita colpo rodada ronde nr no n index idx row seq sequence serial lfdnr lp
        раунд игра спин 序号 序號 局号 局號 局数 局數 期号 期號 回 회차""",
    "dealer": """dealer croupier crupier crupiê krupier krupiér dealername dealerid croupierid
        kesseldreher operator mazziere дилер крупье 荷官 庄荷 莊荷 ディーラー 딜러""",
    "direction": """direction dir rotation richtung drehrichtung wurfrichtung sens dirección sentido
        direzione senso verso direção richting kierunek směr направление 方向 방향""",
    "rotor_speed": "rotorspeed rotorrpm rotorspeedrpm wheelrpm wheelspeedrpm rpm",
    "drop_zone": "dropzone deflector diamond raute",
    "table": """table tableid tablename wheel wheelid wheelname tisch kessel mesa tavolo tafel stół
        stůl bord cylindre roulette ruleta roleta стол room saal salle sala studio casino
        gamename gametype machine
        桌号 桌號 台号 台號 枱號 赌桌 賭桌 轮盘 輪盤 テーブル 卓 테이블""",
    "count": """count counts frequency freq hits occurrences times tally observed total anzahl
        häufigkeit haeufigkeit treffer fréquence effectif sorties frecuencia veces frequenza
        conteggio uscite frequência vezes aantal frequentie počet częstość количество частота""",
}
_ROLES = {word: role for role, words in _NAMES.items() for word in word_set(words)}
_NUMBER_WORDS = word_set("number num no nr nummer numéro id name")
_WHEELS = word_set("table wheel tisch kessel mesa tavolo tafel cylindre rotor")
_EQUIPMENT = word_set(
    """device terminal pit station unit sensor camera reader display kiosk cabinet asset machine
    roulette site venue location gerät anlage appareil dispositivo equipo máquina apparaat"""
)
_SERIAL_NUMBERS = word_set("sn serial serialno serialnumber seriennummer")
_IDENTIFIERS = _NUMBER_WORDS | word_set(
    "s n sn serial seriennummer code ref key tag label uuid guid identifier ip mac data de"
)
# Columns that hold small numbers and are not the outcome.
_DECOYS = word_set(
    """index idx position pos bet bets stake wager amount payout profit balance win won loss
    previous prev last next predicted prediction guess pick hot cold color colour farbe couleur
    colore cor kleur code dozen dutzend douzaine street sector parity multiplier lucky players
    player of hour minute second month year week duration speed age einsatz gewinn mise gain
    apuesta puntata aposta streak rank seat session chips"""
)
# Headings and captions that sort spins into groups, but not by their wheel.
_NOT_WHEELS = (_DECOYS - {"code"}) | word_set(
    """shift schicht turno weekday wochentag strategy currency inspector supervisor correct hit
    acierto note notes comment comments remark remarks monday tuesday wednesday thursday friday
    saturday sunday mon tue wed thu fri sat sun morning afternoon evening night"""
)

DEALER_MARK = re.compile(
    r"\b(dealer|croupier|crupie|krupier|handwechsel|wechsel|changement|cambio|дилер|крупье)"
)
SHORT_DEALER_MARKS = word_set("d dc hw")
TOTAL_MARK = re.compile(
    r"[\W\d]*(?:(?:grand|sub|coups|spins|rows|number of)\W*)?"
    r"(?:total[ei]?|totals|totaal|sum|summe|somme|suma|somma|soma|gesamt|insgesamt|anzahl|count|"
    r"average|avg|mean|median|mittelwert|moyenne|razem|celkem|итого|всего|spins|rows|games|rounds)"
    r"(?:\W+(?:spins|rows|coups|games|rounds))?[\W\d]*",
    re.IGNORECASE,
)
WINNERS = word_set(
    "winner winning win won hit gewinner gagnant ganador vincente vincitore vencedor winnaar"
)
SEGMENT_NAMES = word_set("segment segmentno segmentnr segmentnumber segmentindex segmentid")
SPIN_LISTS = word_set("spins history results numbers outcomes data items records rounds rows games")
_CLOCKWISE = word_set(
    """c uhrzeigersinn imuhrzeigersinn horaire horario orario rechtsherum 顺时针 順時針 時計回り
    시계방향"""
)
_ANTICLOCKWISE = word_set(
    """ac acw cc gegenuhrzeigersinn gegendenuhrzeigersinn antihoraire antihorario antiorario
    linksherum 逆时针 逆時針 反時計回り 반시계방향"""
)
DIRECTIONS = dict.fromkeys(_CLOCKWISE, "cw") | dict.fromkeys(_ANTICLOCKWISE, "ccw")
DIRECTIONS |= {
    word: word for word in ("cw", "ccw", "clockwise", "anticlockwise", "counterclockwise")
}
DESCRIPTIONS = NEUTRAL | MISSING | set(DIRECTIONS) | word_set("true false yes no left right")


@lru_cache(maxsize=4096)
def _compact(text: str) -> str:
    return plain(text).replace(" ", "")


def compact(text: str) -> str:
    return _compact(text[:200])


def role_of(name: str) -> str | None:
    """What a column's name says it holds: a key of `_NAMES`, "decoy", or nothing."""
    return _role_of(name[:200])


@lru_cache(maxsize=4096)
def _role_of(name: str) -> str | None:
    words = _words_of_heading(name)
    return (
        _ROLES.get("".join(words))
        or _role_by_deciding_word(words)
        or _ROLES.get("".join(words[-2:]))
        or _role_by_what_is_numbered(words)
        or _first_role(words, ("outcome", "count", "number"))
    )


def _words_of_heading(name: str) -> list[str]:
    """Without any unit or remark in brackets."""
    # In a path such as data.result.number, the last two steps carry the meaning.
    *parents, last = name.rstrip(". ").split(".")
    if parents and " " not in name:
        name = " ".join([*(parent for parent in parents[-1:] if parent != "data"), last])
    return plain(re.sub(r"[(\[].*[)\]]", "", name) or name).split()


def _role_by_deciding_word(words: list[str]) -> str | None:
    """One word can outweigh the rest: `Previous result` and `Result time` are no outcomes."""
    if words[:1] in (["times"], ["hits"], ["frequency"]):
        return "count"
    if _DECOYS.intersection(words):
        return "decoy"
    return _first_role(words, ("time", "date", "dealer", "direction"))


def _role_by_what_is_numbered(words: list[str]) -> str | None:
    """`Table number` and `Spin no.` number tables and spins, but `Roulette number` does not."""
    if _NUMBER_WORDS.isdisjoint(words):
        return None
    if _first_role(words, ("table",)) and "roulette" not in words:
        return "table"
    if any(_ROLES.get(word) == "serial" for word in set(words) - _NUMBER_WORDS):
        return "serial"
    return "decoy" if words[-1] == "id" else None


def _first_role(words: list[str], roles: tuple[str, ...]) -> str | None:
    """The first of `roles` that any of the words has."""
    found = {_ROLES.get(word) for word in words}
    return next((role for role in roles if role in found), None)


def could_name_wheels(name: str) -> bool:
    """Whether a column of this name could tell wheels apart. `Feed id` could, but not `Bet`."""
    is_open = role_of(name) in (None, "id", "serial", "number", "decoy")
    return names_place(name) or (is_open and _NOT_WHEELS.isdisjoint(plain(name).split()))


def names_outcomes(name: str) -> bool:
    return role_of(name) in ("outcome", "number")


def _names_one_of(name: str, things: frozenset[str]) -> bool:
    words = plain(" ".join(name[:200].split(".")[-2:])).split()
    rest = [word for word in words if word not in _IDENTIFIERS]
    return bool(rest) and things.issuperset(rest)


def names_wheels(name: str) -> bool:
    """Such as `Wheel S/N` or `table_code`."""
    return _names_one_of(name, _WHEELS)


def names_equipment(name: str) -> bool:
    """Such as `Device` or `Pit no.`, which tell wheels apart where nothing else does."""
    return _names_one_of(name, _WHEELS | _EQUIPMENT) or compact(name) in _SERIAL_NUMBERS


def names_place(name: str) -> bool:
    return role_of(name) == "table" or names_equipment(name)


def is_blank(cell: str) -> bool:
    """Empty, a rule such as `--`, or a word for a missing value."""
    word = compact(cell)
    return not word or word in MISSING or not cell.strip("# \t")
