"""Draw the sample pages: a colour target, a book, a newspaper and a chart."""

import math
import random

from PIL import Image

from horreo.demo.typesetting import INK, Sheet

WIDTH, HEIGHT = 900, 1260
_RED, _SEA = (150, 52, 40), (176, 204, 204)
_PATCHES = (
    "704c3c c8967d 5f7aa0 586e40 8080b4 64bea8 dc7c2c 485aa8 c45460 5a3a6c a0bc3c e4a228 "
    "2c3c94 46964a b03238 f0c81e bc5494 0888a8 f4f4f0 c8c8c8 a0a0a0 787878 545454 303030"
)
_CHAPTERS = {
    "A pedra e o aire": (
        "O hórreo garda a colleita lonxe do chan. Érguese sobre pés de pedra, e cada pé leva enriba unha lousa redonda "
        "que os ratos non dan pasado.",
        "As paredes teñen fendas estreitas. Por elas entra o vento da ría, que seca o millo sen o mollar, e así o gran "
        "chega enteiro ao inverno.",
    ),
    "O que se garda": (
        "Quen enche un hórreo non pensa no día de hoxe. Escolle as espigas unha a unha, aparta as que veñen tocadas e "
        "conta as que quedan.",
        "Despois volve cada semana, abre a porta e mira. Non abonda con gardar: cómpre saber que o gardado segue alí.",
    ),
}
_NEWS = {
    "A feira": "Houbo moita xente na feira do sábado. O millo vendeuse ben e o gando mantivo o prezo do mes pasado.",
    "O porto": "Entraron doce barcos con sardiña. O vapor correo sae o martes coa marea da mañá, se o tempo o permite.",
    "A escola": "O concello acordou amañar o tellado da escola antes das chuvias. As clases seguen na casa do lado.",
    "O tempo": "Agárdase vento do norte e ceo limpo: bos días para secar a colleita e encher os hórreos da vila.",
    "A estrada": "Xa chegou a pedra para a ponte nova. Os carros pasarán polo camiño vello ata o remate da obra.",
    "A biblioteca": (
        "Recibíronse corenta libros e unha carta da ría. Poden consultarse todas as tardes, agás o domingo."
    ),
}


def _paper(seed: str) -> Sheet:
    grain = Image.frombytes("L", (90, 126), random.Random(seed).randbytes(90 * 126)).resize((WIDTH, HEIGHT))
    tones = (Image.new("RGB", (WIDTH, HEIGHT), tone) for tone in ((243, 234, 213), (238, 228, 205)))
    return Sheet(Image.composite(next(tones), next(tones), grain))


def colour_target(label: str) -> Sheet:
    sheet = Sheet(Image.new("RGB", (WIDTH, HEIGHT), (24, 24, 24)))
    for number, colour in enumerate(_PATCHES.split()):
        x, y = 100 + number // 6 * 180, 60 + number % 6 * 180
        sheet.pen.rectangle((x, y, x + 160, y + 160), fill=f"#{colour}")
    sheet.pen.rectangle((100, 1150, 800, 1210), fill="white")
    sheet.line(label, WIDTH / 2, 1160, 32, centred=True)
    return sheet


def _granary(sheet: Sheet, x: int, y: int) -> None:
    pen = sheet.pen
    pen.polygon([(x - 230, y), (x - 180, y - 70), (x + 180, y - 70), (x + 230, y)], fill=_RED, outline=INK, width=4)
    pen.rectangle((x - 200, y, x + 200, y + 150), outline=INK, width=5)
    for slat in range(x - 180, x + 190, 20):
        pen.line((slat, y + 14, slat, y + 136), fill=INK, width=3)
    pen.rectangle((x - 220, y + 150, x + 220, y + 166), fill=INK)
    for foot in range(x - 165, x + 170, 110):
        pen.ellipse((foot - 40, y + 166, foot + 40, y + 186), fill=INK)
        pen.polygon([(foot - 12, y + 180), (foot + 12, y + 180), (foot + 20, y + 280), (foot - 20, y + 280)], fill=INK)
    pen.line((x - 280, y + 282, x + 280, y + 282), fill=INK, width=4)
    pen.line((x - 170, y - 70, x - 170, y - 140), fill=INK, width=7)
    pen.line((x - 194, y - 116, x - 146, y - 116), fill=INK, width=7)
    pen.polygon([(x + 156, y - 70), (x + 170, y - 130), (x + 184, y - 70)], fill=INK)


def book(title: str) -> list[Sheet]:
    cover = _paper(title)
    cover.pen.rectangle((50, 50, WIDTH - 50, HEIGHT - 50), outline=_RED, width=6)
    cover.pen.rectangle((66, 66, WIDTH - 66, HEIGHT - 66), outline=INK, width=2)
    cover.line(title, WIDTH / 2, 220, 84, centred=True)
    cover.line("Notas sobre a arte de gardar", WIDTH / 2, 350, 38, centred=True)
    _granary(cover, WIDTH // 2, 640)
    cover.line("1888", WIDTH / 2, 1060, 44, centred=True)
    sheets = [cover]
    for number, (heading, paragraphs) in enumerate(_CHAPTERS.items(), 1):
        sheets.append(sheet := _paper(heading))
        sheet.line(heading, WIDTH / 2, 170, 56, centred=True)
        sheet.pen.line((350, 270, 550, 270), fill=_RED, width=4)
        y = 340
        for paragraph in paragraphs:
            y = sheet.column(paragraph, 120, y, 660, 38)
        sheet.line(str(number), WIDTH / 2, 1140, 30, centred=True)
    return sheets


def newspaper(title: str, number: int, date: str) -> list[Sheet]:
    sheets = []
    for page in (1, 2):
        sheets.append(sheet := _paper(f"{date}{page}"))
        sheet.line(title, WIDTH / 2, 60, 96 if page == 1 else 48, centred=True)
        top = 200 if page == 1 else 140
        sheet.line(f"Número {number} - {date} - Páxina {page}", WIDTH / 2, top + 10, 26, centred=True)
        for y in (top, top + 54):
            sheet.pen.line((60, y, WIDTH - 60, y), fill=INK, width=4)
        sheet.pen.line((WIDTH / 2, top + 80, WIDTH / 2, HEIGHT - 70), fill=INK, width=2)
        news = random.Random(f"{date}{page}").sample(list(_NEWS.items()), len(_NEWS))
        for x, articles in ((60, news[:3]), (480, news[3:])):
            y = top + 90
            for heading, text in articles:
                sheet.line(heading, x + 180, y, 40, centred=True)
                y = sheet.column(text, x, y + 66, 360, 27) + 24
    return sheets


def chart(title: str) -> list[Sheet]:
    sheet = _paper(title)
    pen, depths = sheet.pen, range(200, HEIGHT - 59, 5)

    def shore(y: int) -> float:
        inlet = 380 * math.exp(-(((y - 680) / 130) ** 2))
        return 330 + inlet + 40 * math.sin(y / 47) + 14 * math.sin(y / 17)

    pen.polygon([(60, 200), *((shore(y), y) for y in depths), (60, HEIGHT - 60)], fill=_SEA)
    for offset, colour, width in ((0, INK, 4), (22, (110, 150, 158), 2), (52, (140, 176, 180), 2)):
        pen.line([(shore(y) - offset, y) for y in depths], fill=colour, width=width)
    pen.rectangle((60, 200, WIDTH - 60, HEIGHT - 60), outline=INK, width=5)
    sheet.line(title, WIDTH / 2, 80, 72, centred=True)
    for name, y in (("Punta do Faro", 330), ("A Vila", 520), ("Praia Longa", 960)):
        x = shore(y) + 50
        pen.ellipse((x - 9, y - 9, x + 9, y + 9), fill=_RED)
        sheet.line(name, x + 22, y - 20, 32)
    for turn in range(8):
        reach, angle = 80 if turn % 2 == 0 else 46, turn * math.pi / 4
        corners = ((reach, angle), (16, angle + 0.8), (16, angle - 0.8))
        pen.polygon([(180 + r * math.sin(a), 680 - r * math.cos(a)) for r, a in corners], fill=INK if turn else _RED)
    sheet.line("N", 180, 552, 36, centred=True)
    return [sheet]
