"""The words of order books, in the languages of planners, as lists for `formats.words`.

These lists are closed. A further word would mend one file and break another, so a table that they
do not settle is asked about instead.
"""

# What a job is called by.
THINGS = """job, jobs, order, orders, part, product, item, article, batch, lot, task, ticket, sku,
    wo, po, so, mo, *auftrag, auftrage, artikel, teil, charge, commande, of, pedido, orden, trabajo,
    lote, articulo, producto, pieza, ordine, commessa, lotto, articolo, ordem, op no, zlecenie,
    zamowienie, zakazka, tilaus, ordre, opdracht, siparis, is emri, заказ*, изделие, деталь, партия,
    订单, 工单, 訂單, 注文, 受注, 製番, 品名, 产品, 주문, 품명"""
NUMBERS = """no, nr, n, num, number, *nummer, *snr, *lnr, *nnr, numero, numer, cislo, id, code,
    codigo, codice, ref, reference, name, nom, nombre, nome, naam, nazwa, номер, код, артикул, 编号,
    单号, 番号, 品番, 料号, 번호"""
DUE = """due, klaar om, ready by, fertig bis, hatarido, maaraaika, deadline*, *termin, fallig*,
    echeance, scadenza, prazo, vencimiento, fecha limite, date limite, termin*, teslim*, срок*,
    交期, 交货, 交貨, 納期, 截止, 납기"""
# These are due dates if they hold dates, but may also name a stage.
DELIVERY = """deliver*, ship*, dispatch*, despatch*, promise*, require*, reqd, req, request*, need*,
    want*, commit*, finish by, complete by, ex works, etd, pickup, pick up, date out, collection,
    target, liefer*, versand*, wunsch*, livraison, delai, expedition, entrega, envio, consegna,
    spedizione, lever*, dostaw*, dodani, toimitus*, отгрузк*, поставк*, 发货, 出荷, 출하"""
RECEIVED = "received, eingang*, recu, recibido"
RELEASE = """release*, parts eta, kit, date in, ready, availab*, arriv*, earliest, not before,
    material*, stock in, files in, freigabe*, *verfugbar*, fruhest*, bereit*, disponib*, dispo,
    lancement, au plus tot, liberac*, llegada, rilascio, beschikbaar*, vrijgave, dostepn*,
    готовност*, поступлен*, 到料, 可开工, 着手可能, 入荷, 입고"""
DATE = """date, dt, by, on, from, day, *datum, *termin, ab, am, fecha, data, dag, tarih*, дата,
    日期, 日, 일"""
PAST = """order date, ordered, created, entered, booked, received, posted, updated, bestelldatum,
    auftragsdatum, angelegt, erfasst, eingang*, date de commande, date commande, fecha de pedido,
    fecha pedido, data ordine, data do pedido, дата заказа, 下单, 受注日"""
WEEK = "week, wk, cw, kw, *woche, semaine, semana, settimana, vecka, tydzien, неделя, 周次, 週"
PRIORITY = """prio*, importance, penalty, urgency, dringlichkeit, gewichtung, weighting, oncelik,
    приоритет, 优先, 優先, 우선"""
MASS = "weight, weights, *gewicht, poids, peso, waga, vikt, paino, agirlik, вес, масса, 重量, 중량"
QUANTITY = """kappale*, mennyiseg, darab*, cantitate, kolicina, jumlah, so luong, ποσοτητα,
    кількість, quantity, qty, qnty, pieces, pcs, units, count, copies, print run, run length,
    sheets, impressions, panels, boards, cartons, boxes, pairs, cases, batch size, lot size,
    order size, *menge, *anzahl, stuck, stk, stuckzahl, losgrosse, auflage, quantite, qte, tirage,
    nombre de, nb, cantidad, cant, unidades, piezas, quantita, qta, pezzi, quantidade, qtd, qtde,
    aantal, oplage, ilosc, sztuk, mnozstvi, pocet, antal, maara, adet, miktar, кол во, количество,
    тираж, 数量, 數量, 個数, 件数, 수량"""
FAMILY = """family, group, colour, color, shade, grade, type, category, class, recipe, flavour,
    flavor, *familie, *gruppe, farbe, farbton, sorte, famille, couleur, familia, famiglia, colore,
    cor, kleur, kolor, rodzina, renk, цвет, группа, 系列, 颜色, 品種, 색상"""
TOTAL = """total*, subtotal*, sub total, sum, overall, *summe, gesamt*, *ergebnis, sous total,
    somme, suma, soma, somma, totaal, subtotaal, razem, celkem, summa, yhteensa, toplam, итог*,
    всего, 合计, 小计, 总, 合計, 小計, 總, 합계, 소계"""
# Lengths of time that are not work.
SPANS = """real, leadtime, slack, late, lateness, shelf life, throughput, remaining, actual,
    durchlauf*, lieferzeit, puffer*, liegezeit, wartezeit, delai, plazo, doorloop*, levertijd,
    提前期, リードタイム"""
# These describe a job in one trade, and are a kind of work in another.
PERHAPS_WORK = """lead, float, buffer, delay, age, transit, queue, move, floor, division, deposit,
    freight, dosage, dose, rating, power, radius, mesh, pitch, level, score, index, bay, bin, shift,
    zone, rate, net, size, gauge, layers, holes, pallets, quarter, revision, line, position, rank,
    plant, factory, route, drawing, invoice, material, stock, scrap, pressure, zip, surface, talla,
    colour, color, group, shade, grade, type, class, flavour, flavor, charge, count"""
# Numbers that describe a job.
FACTS = """project, contract, on hand, backlog, headcount, branch, forecast, budget, mileage,
    tonnage, grammage, grammatur, gramaje, voltage, wattage, percentage, wastage, strength,
    usage, coverage, capacity, tolerance, hardness, viscosity, finish code, price, cost, costs,
    value, revenue, amount, margin, profit, discount, tax, vat, sales, fee, gross, length, width,
    height, depth, thickness, diameter, dia, area, volume, density, gsm, pages, colours, colors,
    cavities, year, month, rev, version, pos, customer, client, account, supplier, vendor,
    postcode, phone, site, region, distance, dwg, status, yield, temperature, temp, speed,
    operators, crew, workers, ral, ean, *preis, *kosten, *wert, betrag, umsatz, *lange, *breite,
    *hohe, *dicke, *starke, *durchmesser, *flache, *kunde, kunden*, jahr, monat, werkstoff,
    zeichnung*, seiten, prix, cout, montant, longueur, largeur, hauteur, epaisseur, diametre,
    annee, mois, precio, coste, costo, importe, valor, largo, longitud, ancho, alto, espesor,
    diametro, cliente, mes, ano, prezzo, importo, lunghezza, larghezza, altezza, spessore, preco,
    custo, comprimento, largura, altura, espessura, prijs, bedrag, lengte, breedte, hoogte,
    dikte, klant, cena, wartosc, dlugosc, szerokosc, grubosc, klient, delka, sirka, pris, langd,
    bredd, kund, hinta, fiyat*, tutar, musteri, uzunluk, цена, стоимость, сумма, длина, ширина,
    толщина, диаметр, клиент, заказчик, 单价, 价格, 金额, 长度, 宽度, 厚度, 客户,
    単価, 金額, 長さ, 顧客, 단가, 금액, 고객"""
# The columns of a table with a row per operation, the likeliest to name the stage first.
PLACES = (
    """work cent*, workcent*, work ctr, wrk ctr, wc, arbeitsplatz*, poste, centre de charge,
    centro*, werkplek, stanowisko, gniazdo, pracoviste, is merkezi, рабочий центр, участок,
    工作中心, 作業区""",
    """machine, station, resource, equipment, department, dept, cell, maschine, ressource, maquina,
    macchina, recurso, reparto, maszyna, stroj, maskin, makine, станок, оборудование, 设备, 机器,
    設備, 설비""",
    """operation, oper, opr, op, process, stage, step, activity, vorgang, vrg, arbeitsgang, ag,
    etape, phase, operacion, proceso, etapa, operazione, fase, operacao, bewerking, operacja,
    operace, operasyon, операция, 工序, 工程, 공정""",
)
SEQUENCE = "seq, sequence, folge, reihenfolge, secuencia, sequenza, volgorde, sira, 顺序, 順, 序号"
UNIT = "unit, units, uom, um, *einheit, me, unite, unidad, unita, unidade, eenheid, 单位, 単位"
SETUP = """setup*, setting time, pripravn*, set hours, set hrs, set time, set up, make ready,
    makeready, changeover, change over, teardown, rust*, tr, reglage*, preparation, preparacion,
    preparacao, attrezzaggio, omstel*, instel*, przezbroj*, tpz, serizeni, stalltid, hazirlik,
    *наладк*, 准备, 换型, 换线, 段取, 준비"""
RUN = """run, kusovy, prod, runtime, running, processing, proc, production, cycle, bearbeitung*,
    laufzeit, stuckzeit, te, execution, fabrication, ejecucion, ciclo, lavorazione, bewerkingstijd,
    tj, обработк*, штучное, 加工, 運転, 가공"""
TIME = """time, previst*, prevu*, estimad*, geplant*, expected, times, duration, hours, hrs,
    minutes, mins, work, labor, labour, std, standard, est, estimated, planned, *zeit, dauer,
    stunden, temps, duree, heures, tiempo, duracion, horas, tempo, durata, ore, *tijd, duur, czas,
    cas, tid, aika, sure*, время, длительность, 时间, 工时, 時間, 시간"""
EACH = """each, ea, apiece, per piece, per unit, per part, per pc, per item, piece time, unit time,
    cycle, stuckzeit, je stuck, pro stuck, te, unitaire, par piece, unitario, por pieza, por unidad,
    por peca, per pezzo, per stuk, tj, jednostkowy, штучное, на шт*, 单件, 每件, 個あたり, 개당"""
PER_PIECE = """per piece, per unit, per part, per pc, min pc, pro stuck, je stuck, par piece,
    por pieza, por unidad"""
PIECE = """pc, pcs, kpl, db, buc, kom, kos, piece, pieces, part, parts, unit, units, u, ea, each,
    item, items, st, stk, stck, stuck, stuk, pce, pz, pza, pzas, pezzo, pieza, ud, uds, un, und,
    unidad, peca, szt, ks, adet, шт, 件, 个, 個, 개"""
WHOLE = "job, order, batch, lot, los, auftrag, lote, lotto, commande, pedido"
MEASURES = """mg, mcg, cl, mi, miles, kva, mpa, kn, dpi, ppm, awg, mm2, mm, cm, km, m2, m3, in,
    inch, inches, ft, yd, um, μm, kg, g, t, to, ton, tons, tonnes, lb, lbs, oz, l, litres, liters,
    ml, hl, gal, sqm, sq ft, gsm, c, f, bar, psi, rpm, kw, kwh, eur, usd, gbp, chf, pln, sek, czk,
    rmb, cny, jpy, inr, brl, tl, k, мм, м, кг, т, руб, 元, 円, 米, 吨"""
# Kinds of work. They outweigh a doubt, and a word of the lists above that stands before them.
WORK = """treat*, match, entry, strip, scan, design, draw, sinter, glaze, fire, kiln, furnace,
    autoclave, forge, stamp, shear, brake, guillotine, crop, slit, rout*r, plane, edge, bore, hone,
    lap, ream, tap, thread, broach, hob, machine, mach, fab*n, fab, fit, fitup, tack, braze, rivet,
    crimp, wind, wire, prime, primer, spray, stain, varnish, lacquer, galv*, anodi*, etch, pickle,
    degrease, mask, dip, rinse, quench, temper, harden, buff, extrude, inject, blow, laminate,
    emboss, die, stitch, knit, weave, spin, scour, bleach, iron, weigh, dispense, blend, knead,
    prove, ferment, brew, mash, boil, cook, fry, roast, smoke, chill, freeze, peel, chop, slice,
    sort, seal, wrap, cap, bag, box, load, unload, kit, build, mount, place, stencil, smt, aoi, ict,
    burn in, program, calibrate, measure, cmm, edm, melt, pour, fettle, sterili*, prepress, body,
    refit, repair, saw*, cut*, weld*, paint*, drill*, mill*, turn*, lathe, grind*, bend*, punch*,
    press*, form*, laser*, polish*, sand*, blast*, coat*, plate, assembl*, pack*, test*, inspect*,
    check*, print*, fold*, bind*, trim*, wash*, dry*, dye*, mix*, bake, oven, cure, cool*, fill*,
    label*, sew*, pick*, prep*, finish*, glue, cast*, mould*, mold*, roll*, heat*, anneal*, clean*,
    deburr*, solder*, reflow, proof*, qc, qa, quality, cnc, *sagen, sage, *fras*, *dreh*, *bohr*,
    *schweiss*, *lackier*, *schleif*, *montage, *pruf*, *schnitt, *schneid*, *pack*, *druck*,
    *coup*, soud*, peint*, usin*, control*, cort*, sold*, pint*, taglio, sald*, vernic*, *резк*,
    *свар*, *краск*, *сборк*"""
WORK_ENDINGS = """*ing, *ung, *en, *age, *ion, *ura, *ure, *ado, *gem, *cao, *aggio, *nie, *ani,
    *ka, *ма, *ка, *ние"""
# Values of a priority, by their weight, and of a date.
LEVELS = {
    4: """urgent*, rush, critical, hot, very high, highest, dringend, eilig, срочн*, 紧急, 加急,
    至急, 긴급""",
    3: "high, h, a, hoch, haute, alta, alto, hoog, wysoki, hog, yuksek, высок*, 高, 높음",
    2: """medium, med, m, b, normal*, standard, mittel, moyenne, media, medio, normaal, sredni,
    orta, средн*, обычн*, 中, 普通, 보통""",
    1: """low, l, c, niedrig, gering, basse, baja, bajo, bassa, baixa, laag, niski, lag, dusuk,
    низк*, 低, 낮음""",
}
AT_ONCE = "asap, now, immediately, in stock, sofort, urgent, urgente, срочно"
UNDATED = "tbd, tba, tbc, none, open, stock, offen"
