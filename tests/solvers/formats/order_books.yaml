# Order books in the styles of different trades and languages, model-written with their answers.
# `dated` reads one with start 2027-03-01 06:00, a Monday, and in minutes. `text` is a CSV file, and
# `sheets` a workbook. `shop` has the right values: a key of due, release and weight that it lacks
# must be absent.
sheet metal:
  dated: true
  text: |
    Works order,Customer,Material,Thickness (mm),Qty,Laser,Press brake,Weld,Powder coat,Promised
    WO-8812,Hale Ltd,S275,3,40,35,50,120,45,03/03/2027 12:00
    WO-8813,Orbis,304,1.5,200,80,95,,60,15/03/2027 06:00
    WO-8820,Hale Ltd,S275,5,12,20,25,90,30,02/03/2027 16:00
  shop: {processing: [[35, 50, 120, 45], [80, 95, null, 60], [20, 25, 90, 30]], due: [3240, 20160, 2040]}
Zerspanung:
  dated: true
  encoding: cp1252
  text: |
    Fertigungsauftrag;Sachnummer;Losgröße;Sägen [min];Drehen [min];Fräsen [min];Härten [min];Endtermin
    4500123;771-204;50;12,5;80;45;30;03.03.2027
    4500124;771-318;20;8;62,5;;30;04.03.2027
    4500131;802-007;120;20;140;75;30;02.03.2027
  shop: {processing: [[12.5, 80, 45, 30], [8, 62.5, null, 30], [20, 140, 75, 30]], due: [2520, 3960, 1080]}
routing export:
  text: |
    Order,Material,Operation,Work Center,Operation short text,Operation qty,Setup (min),Machine (min)
    1000451,P-100,0010,SAW01,Cut to length,25,10,40
    1000451,P-100,0020,MIL02,Mill faces,25,30,95
    1000451,P-100,0030,QA01,Final check,25,0,15
    1000452,P-230,0010,SAW01,Cut to length,10,10,22
    1000452,P-230,0030,QA01,Final check,10,0,9
  shop: {processing: [[50, 125, 15], [32, null, 9]]}
imprimerie:
  dated: true
  encoding: cp1252
  text: |
    N° dossier;Client;Tirage;Grammage;Impression;Pliage;Massicot;Date de livraison
    27-0311;Mairie;5000;135;90;40;15;2 mars 2027
    27-0312;Théâtre;1200;170;35;20;10;5 mars 2027
    27-0315;Lycée;800;90;25;;10;3 mars 2027
  shop: {processing: [[90, 40, 15], [35, 20, 10], [25, null, 10]], due: [1080, 5400, 2520]}
bakery:
  text: |
    Product,Batch size,Mix,Prove,Bake,Cool,Slice & bag,Oven temp (°C)
    White tin,400,12,55,28,60,20,230
    Wholemeal,250,14,50,32,60,14,220
    Baps,900,10,40,12,25,30,210
  shop: {processing: [[12, 55, 28, 60, 20], [14, 50, 32, 60, 14], [10, 40, 12, 25, 30]]}
confección:
  dated: true
  text: |
    Pedido;Cliente;Prendas;Corte (min/ud);Costura (min/ud);Plancha (min/ud);Fecha de entrega;Prioridad
    P-101;Lago;100;0,5;6;1;16/03/2027;Alta
    P-102;Sol;40;1;8,5;1,5;09/03/2027;Baja
  shop: {processing: [[50, 600, 100], [40, 340, 60]], due: [21240, 11160], weight: [3, 1]}
mobilificio:
  dated: true
  text: |
    Commessa;Cliente;Importo €;Sezionatura;Bordatura;Foratura;Imballo;Data consegna
    C27/014;Neri;12.400,00;95;120;60;40;05/03/2027
    C27/015;Ferro;3.150,50;30;45;25;15;19/03/2027
    Totale;;15.550,50;125;165;85;55;
  shop: {processing: [[95, 120, 60, 40], [30, 45, 25, 15]], due: [5400, 25560]}
circuit boards:
  dated: true
  text: |
    Job #,Assembly,Rev,Panels,Placements,Stencil,SMT,Reflow,AOI,Kit date,Need by
    55012,MB-400,3,120,1840,15,140,35,50,3/1/2027,3/15/2027
    55013,PS-12,1,300,260,15,60,45,30,3/2/2027,3/4/2027
  shop: {processing: [[15, 140, 35, 50], [15, 60, 45, 30]], due: [19800, 3960], release: [0, 1080]}
механический цех:
  dated: true
  encoding: cp1251
  text: |
    № заказа;Наименование;Кол-во, шт;Токарная, мин;Фрезерная, мин;Шлифовальная, мин;Срок сдачи
    З-101;Вал;10;120;60;45;02.03.2027
    З-102;Втулка;40;200;;80;04.03.2027
  shop: {jobs: [З-101, З-102], processing: [[120, 60, 45], [200, null, 80]], due: [1080, 3960]}
注塑车间:
  dated: true
  encoding: gbk
  text: |
    订单号,产品名称,数量,注塑(分钟),喷涂(分钟),组装(分钟),交货日期
    SO2703001,外壳,500,120,80,60,2027/3/3
    SO2703002,底座,300,90,50,45,2027/3/2
  shop: {stages: [注塑, 喷涂, 组装], processing: [[120, 80, 60], [90, 50, 45]], due: [2520, 1080]}
板金工場:
  dated: true
  text: |
    製番,得意先,個数,切断,曲げ,溶接,塗装,納期
    A-271,山川,20,30,45,90,40,2027年3月4日
    A-272,北野,5,10,15,35,20,2027年3月2日
  shop: {processing: [[30, 45, 90, 40], [10, 15, 35, 20]], due: [3960, 1080]}
stolarnia:
  text: |
    Nr zlecenia;Klient;Ilość;Cięcie;Oklejanie;Wiercenie;Pakowanie;Razem
    ZP/1/27;Dąb;12;40;55;30;15;140
    ZP/2/27;Lipa;4;15;20;10;5;50
    ZP/3/27;Buk;30;90;120;70;35;315
  shop: {processing: [[40, 55, 30, 15], [15, 20, 10, 5], [90, 120, 70, 35]]}
drukkerij:
  dated: true
  text: |
    Ordernr;Klant;Oplage;Drukken (uur);Snijden (uur);Vouwen (uur);Leverdatum
    270045;Visser;10000;2,5;0,5;1;17-03-2027
    270046;De Boer;2500;1;0,25;0,5;03-03-2027
  shop: {processing: [[150, 30, 60], [60, 15, 30]], due: [22680, 2520]}
usinagem:
  text: |
    OP;Peça;Seq.;Máquina;Preparação (min);Tempo unitário (min);Qtde
    901;Eixo;10;Torno;20;3;10
    901;Eixo;20;Fresa;15;2;10
    902;Flange;10;Torno;25;4,5;4
    902;Flange;20;Fresa;10;5;4
  shop: {processing: [[50, 35], [43, 30]]}
boyahane:
  dated: true
  text: |
    Parti No;Müşteri;Kg;Renk;Kasar;Boyama;Kurutma;Termin
    7001;Ada;450;Lacivert;60;240;90;03.03.2027
    7002;Ege;220;Beyaz;60;120;50;02.03.2027
  shop: {processing: [[60, 240, 90], [60, 120, 50]], due: [2520, 1080]}
verkstad:
  dated: true
  text: |
    Ordernummer;Kund;Antal;Kapning;Svetsning;Målning;Leveransdatum
    31007;Norr AB;8;25;140;60;2027-03-05
    31008;Sjö AB;2;10;45;30;2027-03-02
  shop: {processing: [[25, 140, 60], [10, 45, 30]], due: [5400, 1080]}
tablets:
  text: |
    Batch,Product,Strength (mg),Dispensing (h),Granulation (h),Compression (h),Coating (h),Blistering (h)
    B2701,Paracetamol,500,2,6,8,,5
    B2702,Ibuprofen,200,1.5,5,7,4,6
  shop: {processing: [[2, 6, 8, null, 5], [1.5, 5, 7, 4, 6]]}
laundry:
  dated: true
  text: |
    Ticket,Hotel,Load (kg),Wash,Dry,Iron,Fold,Arrives,Pick-up
    T1,Harbour,180,45,35,50,20,06:30,14:00
    T2,Station,90,40,25,,15,08:00,12:30
  shop: {processing: [[45, 35, 50, 20], [40, 25, null, 15]], due: [480, 390], release: [30, 120]}
foundry:
  text: |
    Foundry schedule - week 9
    Printed 26/02/2027

    Pattern,Alloy,Castings,Poured weight kg,Moulding,Pouring,Knock-out,Fettling
    PT-44,SG500,12,860,150,20,30,110
    PT-71,GG25,40,1200,210,25,45,260

    Sum,,52,2060,360,45,75,370
  shop: {processing: [[150, 20, 30, 110], [210, 25, 45, 260]]}
bottling:
  text: |
    SKU,Bottles,Filler (bottles/h),Labeller (bottles/h),Packer (bottles/h)
    Cola 500,24000,12000,8000,16000
    Water 1500,9000,6000,9000,4500
  shop: {processing: [[2, 3, 1.5], [1.5, 1, 2]]}
dental laboratory:
  dated: true
  text: |
    Case,Dentist,Tooth,Shade,Scan,Design,Mill,Sinter,Glaze,Due back
    C-881,Park Road,36,A2,10,25,20,480,30,"Thu, Mar 4, 2027"
    C-882,Hill Street,11,B1,10,40,25,480,45,"Fri, Mar 5, 2027"
  shop: {processing: [[10, 25, 20, 480, 30], [10, 40, 25, 480, 45]], due: [3960, 5400]}
glazing:
  dated: true
  sheets:
    Orders:
      - [Order, Width, Height, Units, Cutting, Edging, Toughening, Sealing, Delivery]
      - [G-1, 1200, 900, 14, "0:35", "1:10", "0:50", "1:30", 2027-03-03]
      - [G-2, 600, 600, 6, "0:15", "0:25", "0:20", "0:40", 2027-03-02]
  shop: {processing: [[35, 70, 50, 90], [15, 25, 20, 40]], due: [2520, 1080]}
two-row header:
  sheets:
    Plan:
      - [Auftrag, Menge, Stanzen, null, Biegen, null]
      - [null, null, Rüsten, Laufzeit, Rüsten, Laufzeit]
      - [A1, 500, 20, 45, 15, 60]
      - [A2, 120, 20, 12, 25, 18]
  shop: {processing: [[65, 75], [32, 43]]}
pivot table:
  text: |
    Sum of Hours,Column Labels,,,
    Row Labels,Cutting,Machining,Assembly,Grand Total
    J-100,2,6.5,3,11.5
    J-101,1,4,,5
    J-102,3,2,5,10
    Grand Total,6,12.5,8,26.5
  shop: {processing: [[2, 6.5, 3], [1, 4, null], [3, 2, 5]]}
job cards:
  dated: true
  text: |
    JobNum,PartNum,OprSeq,ResourceGrpID,EstSetHours,EstProdHours,ProdQty,ReqDueDate
    2401,BRK-7,10,SHEAR,0.25,1.5,100,2027-03-04T00:00:00
    2401,BRK-7,20,BRAKE,0.5,2,100,2027-03-04T00:00:00
    2402,PNL-2,10,SHEAR,0.25,0.5,30,2027-03-02T00:00:00
    2402,PNL-2,20,BRAKE,0.75,1,30,2027-03-02T00:00:00
  shop: {processing: [[105, 150], [45, 105]], due: [3960, 1080]}
konepaja:
  text: |
    Työnumero;Asiakas;Kpl;Sahaus;Sorvaus;Hitsaus;Maalaus
    24117;Koski Oy;15;20;95;60;30
    24120;Lahti Oy;4;10;40;25;20
    24131;Koski Oy;60;45;300;;70
  shop: {processing: [[20, 95, 60, 30], [10, 40, 25, 20], [45, 300, null, 70]]}
lakovna:
  dated: true
  encoding: cp1250
  options: {encoding: cp1250}
  text: |
    Zakázka;Odběratel;Počet ks;Plocha m2;Odmaštění;Lakování;Vypalování;Termín dodání
    Z27001;Kovo;30;42,5;20;55;40;4. 3. 2027
    Z27002;Stroj;8;6;10;20;40;2. 3. 2027
  shop: {processing: [[20, 55, 40], [10, 20, 40]], due: [3960, 1080]}
도금 공장:
  dated: true
  encoding: cp949
  text: |
    작업번호,거래처,수량,탈지,도금,건조,납기일
    W-01,한빛,200,15,60,20,2027-03-02
    W-02,새롬,80,10,45,20,2027-03-03
  shop: {stages: [탈지, 도금, 건조], processing: [[15, 60, 20], [10, 45, 20]], due: [1080, 2520]}
body shop:
  dated: true
  text: |
    RO,Vehicle,Year,Mileage,Estimate $,Strip,Body,Paint,Refit,Date in,Date out
    8841,Van,2019,84210,3200,60,300,180,90,2027-03-01,2027-03-05
    8846,Saloon,2023,21050,1150,30,90,120,45,2027-03-02,2027-03-04
  shop: {processing: [[60, 300, 180, 90], [30, 90, 120, 45]], due: [5400, 3960], release: [0, 1080]}
cable works:
  text: |
    Order,Length (km),Cores,Drawing (h/km),Stranding (h/km),Sheathing (h/km),Priority
    K-11,4,3,0.5,1,0.75,2
    K-12,10,5,0.4,1.5,1,1
  shop: {processing: [[2, 4, 3], [4, 15, 10]], weight: [2, 1]}
# A second set, written from the manual alone.
US sign shop:
  dated: true
  text: |
    Open Work Orders as of 02/26/2027
    WO #,Customer,Sq Ft,Print (min),Laminate (min),Contour Cut (min),Promise Date,Invoice Amt
    24081,"Baker & Sons, LLC",48,35,15,20,03/04/2027,$412.00
    24085,City Parks,120,80,,45,03/15/2027,"$1,090.00"
    24090,Joe's Diner,16,12,8,10,03/02/2027,$155.00
  shop: {processing: [[35,15,20],[80,null,45],[12,8,10]], due: [3960,19800,1080]}
German turning shop SAP:
  dated: true
  encoding: cp1252
  text: |
    Auftrag;Material;Vorgang;Arbeitsplatz;Kurztext Vorgang;Rüstzeit (min);Bearbeitungszeit (min);Eckendtermin
    1004711;W-220;0010;SÄGE;Ablängen;10;25,5;03.03.2027
    1004711;W-220;0020;DREH;Drehen komplett;30;120;03.03.2027
    1004711;W-220;0030;SCHLEIF;Rundschleifen;20;45;03.03.2027
    1004712;B-105;0010;SÄGE;Ablängen;10;14;05.03.2027
    1004712;B-105;0020;DREH;Drehen komplett;25;80;05.03.2027
  shop: {processing: [[35.5,150,65],[24,105,null]], due: [2520,5400]}
French joinery:
  dated: true
  encoding: cp1252
  text: |
    Carnet de commandes - semaine 9;;;;;;;
    N° OF;Client;Essence;Débit (h);Usinage (h);Ponçage (h);Vernissage (h);Date de livraison
    OF-301;Lefèvre;Chêne;1,5;3;1;2;04/03/2027
    OF-302;Mairie d'Albi;Hêtre;0,75;2,5;0,5;;15/03/2027
    OF-303;Noël;Pin;1;2;1,25;1,5;08/03/2027
    Total;;;3,25;7,5;2,75;3,5;
  shop: {processing: [[90,180,60,120],[45,150,30,null],[60,120,75,90]], due: [3960,19800,9720]}
Spanish garment maker:
  dated: true
  text: |
    Pedido;Modelo;Talla;Cantidad;Corte (min/ud);Confección (min/ud);Planchado (min/ud);Fecha de entrega;Prioridad
    P-118;Camisa;42;100;0,5;6;1;16/03/2027;Alta
    P-119;Pantalón;44;50;0,8;9;1,2;10/03/2027;Baja
    P-120;Falda;38;80;0,5;4;1;05/03/2027;Media
  shop: {processing: [[50,600,100],[40,450,60],[40,320,80]], due: [21240,12600,5400], weight: [3,1,2]}
Italian tannery:
  dated: true
  text: |
    Commessa;Cliente;N. pelli;Rinverdimento (ore);Concia (ore);Tintura (ore);Rifinizione (ore);Data consegna
    27/014;Rossi Srl;300;8;12;6;4;12-mar-27
    27/015;Bianchi SpA;180;6;10;5;3,5;15-mar-27
  shop: {processing: [[480,720,360,240],[360,600,300,210]], due: [15480,19800]}
Dutch bakery:
  refused without: {columns: "Kneden,Rijzen,Bakken,Inpakken", due: Gereed om}
  dated: true
  text: |
    Order;Product;Aantal;Kneden;Rijzen;Bakken;Inpakken;Gereed om
    ;;stuks;min;min;min;min;
    B1;Volkoren;200;15;60;40;20;10:00
    B2;Krentenbol;600;12;45;14;30;09:30
    B3;Stokbrood;150;10;50;22;10;11:00
  shop: {processing: [[15,60,40,20],[12,45,14,30],[10,50,22,10]], due: [240,210,300]}
Polish sheet metal:
  dated: true
  encoding: cp1250
  text: |
    Lp.;Nr zlecenia;Klient;Grubość [mm];Cięcie [min];Gięcie [min];Spawanie [min];Malowanie [min];Termin realizacji
    1;ZP/27/031;Żuraw;3;40;25;90;30;2027-03-03
    2;ZP/27/032;Łódź-Stal;1,5;22;35;-;30;2027-03-04
    3;ZP/27/033;Śrubex;5;55;15;120;45;2027-03-08
    ;Razem;;;117;75;210;105;
  shop: {processing: [[40,25,90,30],[22,35,null,30],[55,15,120,45]], due: [2520,3960,9720]}
Japanese press shop:
  dated: true
  encoding: cp932
  text: |
    製番,品名,数量,切断(分),プレス(分),溶接(分),検査(分),納期
    A-2701,ブラケット,200,30,50,80,15,2027/3/3
    A-2702,カバー,120,25,40,,10,2027/3/5
    A-2703,ベース,60,45,30,100,20,2027/3/4
    合計,,380,100,120,180,45,
  shop: {processing: [[30,50,80,15],[25,40,null,10],[45,30,100,20]], due: [2520,5400,3960]}
Chinese moulder:
  dated: true
  encoding: gbk
  text: |
    序号,工单号,产品名称,工序号,工序名称,工时(小时),交货日期
    1,MO270301,外壳,10,注塑,4,2027年3月4日
    2,MO270301,外壳,20,喷涂,2.5,2027年3月4日
    3,MO270301,外壳,30,包装,1,2027年3月4日
    4,MO270302,底座,10,注塑,3,2027年3月5日
    5,MO270302,底座,20,喷涂,2,2027年3月5日
    6,MO270302,底座,30,包装,0.5,2027年3月5日
  shop: {processing: [[240,150,60],[180,120,30]], due: [3960,5400]}
Russian foundry:
  dated: true
  encoding: cp1251
  text: |
    План литейного цеха на март 2027 г.
    № заказа;Изделие;Масса, кг;Формовка, ч;Заливка, ч;Обрубка, ч;Срок сдачи
    418;Корпус;240;4;1;2,5;05.03.2027
    421;Крышка;35;1,5;0,5;1;03.03.2027
    425;Шкив;80;2;0,5;1,5;10.03.2027
    Итого;;355;7,5;2;5;
  shop: {processing: [[240,60,150],[90,30,60],[120,30,90]], due: [5400,2520,12600]}
Brazilian shoes:
  dated: true
  encoding: cp1252
  text: |
    OP;Referência;Pares;Corte (pares/h);Pesponto (pares/h);Montagem (pares/h);Entrega
    5501;Bota 210;240;120;60;80;15/03/2027
    5502;Tênis 88;360;180;90;120;08/03/2027
    5507;Sandália 14;100;200;100;50;04/03/2027
  shop: {processing: [[120,240,180],[120,240,180],[30,60,120]], due: [19800,9720,3960]}
Business Central routing:
  refused without: {times: per-piece}
  dated: true
  text: |
    Status,Prod. Order No.,Operation No.,Type,No.,Description,Setup Time,Run Time,Input Quantity,Due Date
    Released,101005,10,Work Center,100,Assembly,20,12,10,2027-03-04
    Released,101005,20,Work Center,200,Painting,15,5,10,2027-03-04
    Released,101005,30,Work Center,300,Packing,5,2,10,2027-03-04
    Released,101006,10,Work Center,100,Assembly,20,8,25,2027-03-08
    Released,101006,20,Work Center,200,Painting,15,4,25,2027-03-08
    Released,101006,30,Work Center,300,Packing,5,1,25,2027-03-08
  shop: {processing: [[140,65,25],[220,115,30]], due: [3960,9720]}
Odoo work orders:
  dated: true
  text: |
    "Manufacturing Order","Work Order","Work Center","Product","Expected Duration","Real Duration","Status","Deadline"
    "WH/MO/00041","Cut top","Panel Saw","[FURN_01] Desk","45.0","0.0","Ready","2027-03-02 14:00:00"
    "WH/MO/00041","Drill","Drill Station","[FURN_01] Desk","30.0","0.0","Waiting","2027-03-02 14:00:00"
    "WH/MO/00042","Cut sides","Panel Saw","[FURN_07] Shelf","60.0","0.0","Ready","2027-03-03 10:00:00"
    "WH/MO/00042","Drill","Drill Station","[FURN_07] Shelf","20.0","0.0","Waiting","2027-03-03 10:00:00"
  shop: {processing: [[45,30],[60,20]], due: [1920,3120]}
SMT line:
  dated: true
  sheets:
    Read me: [[Updated every Friday by planning]]
    Build plan:
      - [SMT build plan wk 9]
      - []
      - [Job, Assembly, Rev, Layers, Boards, Print (s/board), Place (s/board), Reflow (s/board), Kit ready, Due]
      - [J881, PSU-12, C, 4, 120, 20, 45, 30, 2027-02-25, 2027-03-02]
      - [J882, CTRL-3, A, 6, 60, 25, 90, 35, 2027-03-02, 2027-03-04]
  shop: {processing: [[40,90,60],[25,90,35]], due: [1080,3960], release: [0,1080]}
dental lab:
  dated: true
  encoding: utf-8-sig
  text: |
    Case #,Doctor,Tooth,Shade,Scan,Design,Mill,Sinter,Glaze,Received,Due back
    7731,Dr Patel,14,A2,0:10,0:25,0:20,2:00,0:30,26-Feb-2027,03-Mar-2027
    7732,Dr Wong,30,B1,0:10,0:40,0:35,2:00,0:45,26-Feb-2027,04-Mar-2027
    7735,Dr Ruiz,8,A1,0:15,0:30,0:20,1:30,0:40,02-Mar-2027,05-Mar-2027
  shop: {processing: [[10,25,20,120,30],[10,40,35,120,45],[15,30,20,90,40]], due: [2520,3960,5400], release: [0,0,1080]}
pharma tablets:
  dated: true
  sheets:
    Campaign:
      - [Batch No, Product, Strength (mg), Granulation, null, Compression, null, Coating, null, Required by]
      - [null, null, null, Setup (h), Run (h), Setup (h), Run (h), Setup (h), Run (h), null]
      - [B27001, Paracetamol, 500, 1, 4, 2, 6, null, null, 2027-03-05]
      - [B27002, Ibuprofen, 200, 1.5, 3, 2, 5, 1, 3, 2027-03-08]
  shop: {processing: [[300,480,null],[270,420,240]], due: [5400,9720]}
Swedish sawmill:
  dated: true
  encoding: cp1252
  text: |
    Ordernr;Kund;Volym (m3);Sågning (tim);Torkning (tim);Hyvling (tim);Leveransdatum;Anmärkning
    88120;Byggmäster AB;42;3,5;48;2;2027-03-08;
    88124;Trä & Co;18;1,5;36;;2027-03-10;ohyvlat
  shop: {processing: [[210,2880,120],[90,2160,null]], due: [9720,12600]}
Turkish dyehouse:
  dated: true
  encoding: cp1254
  text: |
    Sipariş No;Müşteri;Renk;Miktar (kg);Kasar (dk);Boyama (dk);Kurutma (dk);Termin Tarihi
    S-901;Güneş Tekstil;Lacivert;450;60;240;50;04.03.2027
    S-902;Işık Örme;Kırmızı;300;45;200;35;03.03.2027
    TOPLAM;;;750;105;440;85;
  shop: {processing: [[60,240,50],[45,200,35]], due: [3960,2520]}
Czech toolroom:
  dated: true
  encoding: cp1250
  text: |
    Zakázka;Operace;Pracoviště;Počet kusů;Přípravný čas (min);Kusový čas (min/ks);Termín
    Z2701;10;Frézka;4;30;25;5. 3. 2027
    ;20;Kalírna;4;10;15;
    ;30;Bruska;4;20;12;
    Z2702;10;Frézka;10;45;8;8. 3. 2027
    ;20;Bruska;10;15;6;
  shop: {processing: [[130,70,68],[125,null,75]], due: [5400,9720]}
commercial laundry:
  text: |
    Load	Customer	Weight (kg)	Sort	Wash	Dry	Fold	Priority
    L1	Grand Hotel	180	15	45	35	40	High
    L2	St Mary's	220	20	60	40	50	High
    L3	Gym	60	5	35	25	10	Low
  shop: {processing: [[15,45,35,40],[20,60,40,50],[5,35,25,10]], weight: [3,3,1]}
book printer:
  dated: true
  encoding: utf-16
  text: |
    Job No	Title	Pages	Copies	Plates mins	Press mins	Fold mins	Bind mins	Despatch date
    60211	Garden Birds	128	2,000	40	210	120	150	Fri 5 Mar 2027
    60214	Parish History	64	500	20	70	35	50	Wed 3 Mar 2027
    60215	Annual Report	32	1,200	15	60	30	45	Mon 8 Mar 2027
  shop: {processing: [[40,210,120,150],[20,70,35,50],[15,60,30,45]], due: [5400,2520,9720]}
collision repair:
  dated: true
  text: |
    RO,Year,Make,Insurer,Body Hrs,Paint Hrs,Reassembly Hrs,Total Hrs,Parts ETA,Promised
    10452,2021,Honda,Geico,6.5,4.2,1.5,12.2,2/26/27,3/5/27 5:00 PM
    10457,2018,Ford,State Farm,11,6,2.5,19.5,3/3/27,3/10/27 12:00 PM
  shop: {processing: [[390,252,90],[660,360,150]], due: [6420,13320], release: [0,2520]}
cable plant:
  dated: true
  text: |
    Works order,Cable,Cores,Length (m),Drawing (m/min),Stranding (m/min),Sheathing (m/min),Due date
    WO-71,NYM 3x1.5,3,6000,300,100,60,2027-03-03
    WO-72,NYY 5x6,5,2000,200,50,40,2027-03-02
  shop: {processing: [[20,60,100],[10,40,50]], due: [2520,1080]}
Epicor job operations:
  dated: true
  text: |
    Job,Asm,Opr,Operation,Part,Prod. Qty,Est. Setup Hours,Est. Prod Hours,Req. By
    002451,0,10,LASER,BRK-100,50,0.25,1.50,3/15/2027
    002451,0,20,BRAKE,BRK-100,50,0.50,2.00,3/15/2027
    002451,0,30,PAINT,BRK-100,50,0.00,1.00,3/15/2027
    002460,0,10,LASER,PNL-220,20,0.25,0.75,3/8/2027
    002460,0,20,PAINT,PNL-220,20,0.50,0.50,3/8/2027
  shop: {processing: [[105,150,60],[60,null,60]], due: [19800,9720]}
Finnish boat parts:
  dated: true
  sheets:
    Tilaukset:
      - [Tilaus, Asiakas, Määrä, Laminointi (h), Leikkaus (h), Viimeistely (h), Toimituspäivä, Hinta €]
      - [T-41, Venepaja Oy, 2, 6, 1.5, 3, 2027-03-10, 2400]
      - [T-42, Meri Ky, 1, 4, 1, 2, 2027-03-05, 1350]
      - [Yhteensä, null, 3, 10, 2.5, 5, null, 3750]
  shop: {processing: [[360,90,180],[240,60,120]], due: [12600,5400]}
Korean plating:
  dated: true
  encoding: cp949
  text: |
    작업지시번호,거래처,수량,탈지(분),도금(분),건조(분),납기일
    W2703-01,한빛정밀,500,15,60,20,2027.03.03
    W2703-02,대성산업,800,20,90,25,2027.03.04
  shop: {processing: [[15,60,20],[20,90,25]], due: [2520,3960]}
glass processor:
  dated: true
  sheets:
    Sheet1:
      - [Order Ref, Customer, Width, Height, Thickness, Cutting, Edging, Toughening, Delivery]
      - [G-5510, Brightside, 1200, 900, 6, 12, 25, 18, 2027-03-03]
      - [G-5511, Showers Ltd, 800, 2000, 10, 15, 40, 30, 2027-03-04]
      - [G-5514, Walk-in, 450, 600, 4, 5, 10, null, ASAP]
  shop: {processing: [[12,25,18],[15,40,30],[5,10,null]], due: [2520,3960,0]}
brewery packaging:
  dated: true
  text: |
    Gyle,Beer,ABV,Volume (hl),Filter,Carbonate,Can,Best before,Collection date
    412,Pale Ale,4.2%,30,1h 30m,45m,3h,2027-09-01,2027-03-03
    413,Stout,5.6%,20,1h,40m,2h 15m,2027-12-01,2027-03-05
  shop: {processing: [[90,45,180],[60,40,135]], due: [2520,5400]}
Hungarian gearbox repair:
  dated: true
  encoding: cp1250
  text: |
    Rendelésszám;Vevő;Szétszerelés (perc);Mosás (perc);Összeszerelés (perc);Határidő
    R-1101;Kovács Kft.;90;30;150;2027.03.04.
    R-1102;Tóth Bt.;60;25;110;2027.03.02.
    Összesen;;150;55;260;
  shop: {processing: [[90,30,150],[60,25,110]], due: [3960,1080]}
Indian forge with subtotals:
  dated: true
  text: |
    Shree Ganesh Forgings Pvt Ltd,,,,,,,
    Pending Job Cards,,,,,,,
    Sr. No.,Job Card No.,Party Name,Process,Qty (Nos),Cycle Time (sec),Setting Time (min),Target Date
    1,JC/101,Tata,Shearing,600,10,20,15-03-2027
    2,JC/101,Tata,Forging,600,24,60,15-03-2027
    ,JC/101 Total,,,,34,80,
    3,JC/102,Eicher,Shearing,300,12,20,08-03-2027
    4,JC/102,Eicher,Forging,300,30,45,08-03-2027
    ,JC/102 Total,,,,42,65,
  shop: {processing: [[120,300],[80,195]], due: [19800,9720]}
# A third set, likewise.
plain bindery:
  text: |
    Title,Fold,Gath,Sew,Nip,Case
    Atlas,20,14,35,6,25
    Hymnal,12,9,28,5,18
    Diary,8,6,15,4,12
  shop: {processing: [[20,14,35,6,25],[12,9,28,5,18],[8,6,15,4,12]]}
plain tannery no names:
  text: |
    Soak,Lime,Flesh,Bate,Tan,Samm
    8,18,2,3,24,1
    6,16,3,2,30,2
    10,20,2,4,20,1
    7,18,1,3,26,2
  shop: {processing: [[8,18,2,3,24,1],[6,16,3,2,30,2],[10,20,2,4,20,1],[7,18,1,3,26,2]]}
plain electronics:
  text: |
    Board,Customer,SPI,PnP,RFL,AOI,ICT,FCT,Due
    PSU-4,Norvik,6,42,12,9,15,30,300
    IO-16,Halden,5,55,12,11,,25,420
    CPU-2,Norvik,8,70,14,16,22,45,500
  shop: {processing: [[6,42,12,9,15,30],[5,55,12,11,null,25],[8,70,14,16,22,45]], due: [300,420,500]}
plain hatter:
  # Size is a stage here, which nothing in the file tells from the size of the hat.
  options: {columns: "Size,Block,Pounce,Flange,Trim"}
  text: |
    Hat,Size,Block,Pounce,Flange,Trim
    Fedora,12,25,15,10,30
    Bowler,18,35,20,14,22
    Trilby,10,22,12,9,28
  shop: {processing: [[12,25,15,10,30],[18,35,20,14,22],[10,22,12,9,28]]}
plain optics:
  text: |
    Tray,Blk,Gen,Fine,Pol,AR,Edge,Due
    T81,3,5,4,8,90,6,240
    T82,3,7,5,9,,8,120
    T83,4,6,4,8,90,7,300
    T84,2,5,6,10,110,5,360
  shop: {processing: [[3,5,4,8,90,6],[3,7,5,9,null,8],[4,6,4,8,90,7],[2,5,6,10,110,5]], due: [240,120,300,360]}
german joinery:
  dated: true
  encoding: cp1252
  text: |
    Tischlerei Möller GmbH - Auftragsübersicht KW 9;;;;;;;;
    ;;;;;;;;
    Auftrags-Nr.;Kunde;Kommission;Zuschnitt [Std.];Kanten [Std.];CNC [Std.];Oberfläche [Std.];Liefertermin;Netto €
    27-0141;Bäcker Süß;Theke;2,5;1,0;3,0;4,5;05.03.2027;4.850,00
    27-0142;Praxis Löw;Empfang;1,5;0,75;2,0;;04.03.2027;2.310,50
    27-0145;Fam. Krüger;Küche;4,0;2,25;5,0;6,0;12.03.2027;11.900,00
    Summe;;;8,0;4,0;10,0;10,5;;19.060,50
  shop: {processing: [[150,60,180,270],[90,45,120,null],[240,135,300,360]], due: [5400,3960,15480]}
sap routing:
  dated: true
  encoding: utf-16
  text: "Auftrag\tMaterial\tWerk\tVorgang\tArbeitsplatz\tKurztext Vorgang\tRüstzeit\tBearbeitungszeit\tEinheit\tEckendtermin\n1000451\tWelle 40\t1000\t0010\tSAEGE\tAblängen\t10\t35\tMIN\t03.03.2027\n1000451\tWelle 40\t1000\t0020\tDREH\tDrehen kpl.\t30\t120\tMIN\t03.03.2027\n1000451\tWelle 40\t1000\t0030\tSCHLEIF\tRundschleifen\t20\t60\tMIN\t03.03.2027\n1000452\tBolzen 12\t1000\t0010\tSAEGE\tAblängen\t10\t20\tMIN\t02.03.2027\n1000452\tBolzen 12\t1000\t0020\tDREH\tDrehen\t25\t80\tMIN\t02.03.2027\n1000457\tAchse 25\t1000\t0010\tSAEGE\tAblängen\t10\t25\tMIN\t05.03.2027\n1000457\tAchse 25\t1000\t0020\tDREH\tDrehen\t0,5\t1,5\tH\t05.03.2027\n"
  shop: {processing: [[45,150,80],[30,105,null],[35,120,null]], due: [2520,1080,5400]}
french print:
  dated: true
  encoding: cp1252
  text: |
    N° dossier;Client;Tirage;Grammage;PAO;Impression;Pelliculage;Façonnage;BAT reçu le;Délai;Priorité
    D2701;Mairie d'Évry;5000;135;0h45;2h30;1h00;1h15;26/02/2027;04/03/2027;Haute
    D2702;Théâtre du Parc;1200;250;1h30;0h50;;0h40;02/03/2027;15/03/2027;Basse
    D2703;Café Noël;20000;90;0h20;4h00;;2h10;01/03/2027;09/03/2027;Moyenne
  shop: {processing: [[45,150,60,75],[90,50,null,40],[20,240,null,130]], due: [3960,19800,11160], release: [0,1080,0], weight: [3,1,2]}
spanish garments:
  dated: true
  text: |
    OP,Cliente,Referencia,Unidades,Corte (min/ud),Confección (min/ud),Plancha (min/ud),Empaque (min/ud),Fecha de entrega
    8801,Moda Sur,Camisa ML,100,1.5,12,2,0.5,15/03/2027
    8802,Uniformes Peña,Pantalón,60,2,15,3,0.5,10/03/2027
    8803,Kids SA,Polo,200,1,7,1,0.25,19/03/2027
  shop: {processing: [[150,1200,200,50],[120,900,180,30],[200,1400,200,50]], due: [19800,12600,25560]}
italian foundry:
  dated: true
  text: |
    Commessa;Cliente;Fase;Reparto;Ore previste;Data consegna
    C-101;Rossi SpA;10;Formatura;3,5;08/03/2027
    ;;20;Colata;1;
    ;;30;Sbavatura;2,5;
    C-102;Bianchi Srl;10;Formatura;5;16/03/2027
    ;;20;Colata;1,5;
    ;;30;Sbavatura;4;
    C-103;Verdi;10;Formatura;2;10/03/2027
    ;;20;Colata;0,5;
  shop: {processing: [[210,60,150],[300,90,240],[120,30,null]], due: [9720,21240,12600]}
us machine shop:
  dated: true
  text: |
    Job Dispatch Report
    Printed 02/26/2027 4:12 PM

    Job,Part Number,Rev,Order Qty,Seq,Work Center,Est Setup Hrs,Est Run Hrs,Status,Promise Date
    24511,BRK-100,B,50,10,LASER,0.25,1.50,Open,3/5/2027
    24511,BRK-100,B,50,20,BRAKE,0.50,2.00,Open,3/5/2027
    24511,BRK-100,B,50,30,POWDER,0.25,1.00,Open,3/5/2027
    24512,PNL-22,A,10,10,LASER,0.25,0.75,Open,3/15/2027
    24512,PNL-22,A,10,20,POWDER,0.25,0.50,Open,3/15/2027
    24519,ENC-7,C,25,10,LASER,0.50,3.00,Open,3/17/2027
    24519,ENC-7,C,25,20,BRAKE,1.00,2.50,Open,3/17/2027

    Page 1 of 1
  shop: {processing: [[105,150,75],[60,null,45],[210,210,null]], due: [5400,19800,22680]}
japanese machining:
  dated: true
  encoding: cp932
  text: |
    製番,得意先,品名,数量,切断(分),旋盤(分),熱処理(分),研磨(分),納期
    A-2701,山田工業,シャフト,20,30,120,180,60,2027/3/5
    A-2702,佐藤精機,フランジ,10,20,90,,45,2027/3/4
    A-2703,鈴木製作所,ピン,100,40,150,180,80,2027/3/10
    合計,,,130,90,360,360,185,
  shop: {processing: [[30,120,180,60],[20,90,null,45],[40,150,180,80]], due: [5400,3960,12600]}
chinese dyehouse:
  dated: true
  encoding: gbk
  text: |
    序号,订单号,客户,颜色,重量(kg),前处理(小时),染色(小时),定型(小时),交货日期
    1,RS2703-01,华美服饰,藏青,800,2,6,1.5,2027年3月4日
    2,RS2703-02,东方纺织,大红,450,1.5,5,1,2027年3月5日
    3,RS2703-03,金利来,本白,1200,3,2,2.5,2027年3月8日
  shop: {processing: [[120,360,90],[90,300,60],[180,120,150]], due: [3960,5400,9720]}
polish windows:
  dated: true
  encoding: cp1250
  text: |
    Lp.;Nr zlecenia;Klient;Ilość okien;Cięcie;Zgrzewanie;Okuwanie;Szklenie;Termin realizacji
    ;;;szt.;min;min;min;min;
    1;ZP/14/2027;Dąbrowski;8;40;55;70;48;2027-03-04
    2;ZP/15/2027;Wiśniewska;3;18;22;30;20;2027-03-03
    3;ZP/16/2027;Żak Bud;22;105;140;190;130;2027-03-09
    ;Razem;;33;163;217;290;198;
  shop: {processing: [[40,55,70,48],[18,22,30,20],[105,140,190,130]], due: [3960,2520,11160]}
russian cable:
  dated: true
  encoding: cp1251
  text: |
    № заказа;Заказчик;Марка;Длина, км;Волочение, ч;Скрутка, ч;Изоляция, ч;Срок отгрузки
    415;ООО Свет;ВВГ 3х2,5;12;4;3,5;6;09.03.27
    416;АО Энерго;ПВС 2х1,5;20;6,5;5;8;12.03.27
    419;ИП Орлов;ПуВ 1х4;5;2;;2,5;05.03.27
  shop: {processing: [[240,210,360],[390,300,480],[120,null,150]], due: [11160,15480,5400]}
dutch bakery:
  dated: true
  text: |
    Product;Aantal;Oventemp (°C);Kneden;Rijzen;Bakken;Inpakken;Klaar om
    Volkoren;240;230;0:15;1:10;0:40;0:25;11:00
    Krentenbol;600;210;0:12;0:50;0:14;0:35;10:30
    Stokbrood;180;240;0:18;1:30;0:22;;12:00
  shop: {processing: [[15,70,40,25],[12,50,14,35],[18,90,22,null]], due: [300,270,360]}
brazil shoes:
  dated: true
  encoding: utf-8-sig
  text: |
    Pedido;Cliente;Modelo;Pares;Corte (min);Pesponto (min);Montagem (min);Acabamento (min);Emissão;Entrega;Valor (R$)
    5521;Calçados Sul;Bota 310;120;180;420;300;90;15/02/2027;10/03/2027;14.400,00
    5522;Loja São João;Sandália 22;300;150;360;450;120;18/02/2027;12/03/2027;13.500,00
    5530;Pé Leve;Tênis 8;80;100;280;200;60;22/02/2027;16/03/2027;7.200,00
  shop: {processing: [[180,420,300,90],[150,360,450,120],[100,280,200,60]], due: [12600,15480,21240]}
swedish sawmill:
  dated: true
  sheets:
    Order:
    - [Produktionsplan v.9]
    - []
    - [Ordernr, Kund, Dimension, Volym (m³), Sågning (tim), Torkning (tim), Hyvling (tim), Leveransdatum]
    - [70412, Byggmax, 45x145, 60, 3, 48, 4, 2027-03-08]
    - [70413, Beijer, 22x95, 35, 2, 30, 3.5, 2027-03-09]
    - [70418, Derome, 45x195, 80, 4.5, 60, null, 2027-03-12]
    - [Summa, null, null, 175, 9.5, 138, 7.5, null]
  shop: {processing: [[180,2880,240],[120,1800,210],[270,3600,null]], due: [9720,11160,15480]}
pharma two row header:
  dated: true
  sheets:
    Read me:
    - [Maintained by Supply Planning]
    - [Update every Friday]
    Campaign:
    - [Batch, Product, Granulation, null, Compression, null, Coating, null, Need by, Priority]
    - [null, null, Setup (h), Run (h), Setup (h), Run (h), Setup (h), Run (h), null, null]
    - [B27011, Paracetamol 500, 1, 4, 2, 6, null, null, 2027-03-05, High]
    - [B27012, Ibuprofen 200, 1.5, 5, 2, 7, 1, 3, 2027-03-09, Medium]
    - [B27013, Metformin 850, 1, 6, 2.5, 8, 1, 4, 2027-03-12, Low]
  shop: {processing: [[300,480,null],[390,540,240],[420,630,300]], due: [5400,11160,15480], weight: [3,2,1]}
brewery rates:
  dated: true
  text: |
    Run,Beer,ABV %,Bottles,Filler (bottles/h),Labeller (bottles/h),Packer (bottles/h),Truck leaves
    R1,Pale Ale,4.8,12000,6000,8000,12000,Tue 2 Mar 2027 14:00
    R2,Stout,6.2,6000,4000,6000,12000,Wed 3 Mar 2027 08:00
    R3,Lager,4.5,18000,6000,9000,12000,Thu 4 Mar 2027 10:30
  shop: {processing: [[120,90,60],[90,60,30],[180,120,90]], due: [1920,3000,4590]}
turkish furniture:
  dated: true
  encoding: cp1254
  text: |
    Sipariş No;Müşteri;Ürün;Adet;Kesim (dk);Bantlama (dk);Delik (dk);Paketleme (dk);Termin Tarihi
    S-301;Yılmaz Mobilya;Gardırop;10;90;70;55;40;05.03.2027
    S-302;Öztürk Ltd;Sehpa;40;60;85;30;50;04.03.2027
    S-303;Çağrı AŞ;Kitaplık;25;120;95;80;65;10.03.2027
  shop: {processing: [[90,70,55,40],[60,85,30,50],[120,95,80,65]], due: [5400,3960,12600]}
czech routing per piece:
  dated: true
  encoding: cp1250
  text: |
    Zakázka;Díl;Množství;Operace;Pracoviště;Přípravný čas (min);Kusový čas (min/ks);Termín
    VZ001;Příruba;20;10;Pila;10;1,5;4. 3. 2027
    VZ001;Příruba;20;20;Soustruh;30;6;4. 3. 2027
    VZ002;Čep;50;10;Pila;10;0,5;5. 3. 2027
    VZ002;Čep;50;20;Soustruh;25;2;5. 3. 2027
    VZ002;Čep;50;30;Bruska;15;1;5. 3. 2027
    VZ003;Hřídel;8;10;Pila;10;3;8. 3. 2027
    VZ003;Hřídel;8;20;Bruska;20;10;8. 3. 2027
  shop: {processing: [[40,150,null],[35,125,65],[34,null,100]], due: [3960,5400,9720]}
odoo work orders:
  dated: true
  text: |
    "Manufacturing Order","Work Order","Work Center","Product","Quantity","Expected Duration (minutes)","Real Duration","Status","Deadline"
    "WH/MO/00041","Cut tubes","Saw","[FR-1] Frame","5.00","45.00","0.00","Ready","2027-03-03 16:00:00"
    "WH/MO/00041","Weld frame","Welding","[FR-1] Frame","5.00","150.00","0.00","Waiting","2027-03-03 16:00:00"
    "WH/MO/00042","Cut tubes","Saw","[RK-2] Rack","8.00","30.00","0.00","Ready","2027-03-02 12:00:00"
    "WH/MO/00042","Weld rack","Welding","[RK-2] Rack","8.00","80.00","0.00","Waiting","2027-03-02 12:00:00"
    "WH/MO/00043","Cut tubes","Saw","[FK-3] Fork","12.00","36.00","0.00","Ready","2027-03-04 09:00:00"
    "WH/MO/00043","Braze","Welding","[FK-3] Fork","12.00","120.00","0.00","Waiting","2027-03-04 09:00:00"
  shop: {processing: [[45,150],[30,80],[36,120]], due: [3480,1800,4500]}
another body shop:
  dated: true
  text: |
    RO #,Vehicle,Year,Insurer,Teardown hrs,Body hrs,Paint hrs,Reassembly hrs,Total hrs,Parts ETA,Promised,Estimate
    10871,Honda Civic,2021,Geico,1.5,6.0,4.2,2.0,13.7,"Mar 2, 2027","Mar 8, 2027","$3,410.00"
    10874,Ford F-150,2019,State Farm,2.0,11.5,6.0,3.5,23.0,"Mar 4, 2027","Mar 12, 2027","$6,980.00"
    10880,Kia Soul,2024,Allstate,0.5,2.0,2.5,1.0,6.0,,"Mar 4, 2027","$1,250.00"
  shop: {processing: [[90,360,252,120],[120,690,360,210],[30,120,150,60]], due: [9720,15480,3960], release: [1080,3960,0]}
laundry subtotals:
  dated: true
  text: |
    Lot,Account,Load kg,Sort (min),Wash (min),Dry (min),Iron (min),Arrives,Collection
    Hotels,,,,,,,,
    L1,Grand Hotel,180,15,50,35,60,06:30,13:00
    L2,Park Inn,120,10,45,30,40,07:15,14:00
    Subtotal Hotels,,300,25,95,65,100,,
    Healthcare,,,,,,,,
    L3,St Mary's,220,25,70,45,,06:00,12:30
    L4,Oak Care Home,90,12,65,28,20,08:00,16:00
    Subtotal Healthcare,,310,37,135,73,20,,
    Grand total,,610,62,230,138,120,,
  shop: {processing: [[15,50,35,60],[10,45,30,40],[25,70,45,null],[12,65,28,20]], due: [420,480,390,600], release: [30,75,0,120]}
korean moulding:
  dated: true
  encoding: cp949
  text: |
    작업지시번호,거래처,품명,수량,사출(분),도장(분),조립(분),검사(분),납기일
    W2703-01,한빛전자,커버,500,240,120,90,30,2027.03.04
    W2703-02,대성산업,하우징,300,180,,150,25,2027.03.05
    W2703-03,미래정밀,버튼,2000,300,160,60,45,2027.03.09
  shop: {processing: [[240,120,90,30],[180,null,150,25],[300,160,60,45]], due: [3960,5400,11160]}
another dental lab:
  dated: true
  text: |
    Case,Dentist,Tooth,Shade,Scan,Design,Mill,Sinter,Glaze,Due back
    C-7781,Dr Patel,36,A2,10 min,25 min,20 min,8 h,30 min,03-Mar-27
    C-7782,Dr Okafor,11,B1,15 min,45 min,25 min,8 h,50 min,04-Mar-27
    C-7785,Dr Lund,24,A3,10 min,20 min,18 min,n/a,25 min,02-Mar-27
  shop: {processing: [[10,25,20,480,30],[15,45,25,480,50],[10,20,18,null,25]], due: [2520,3960,1080]}
finnish coating:
  dated: true
  text: |
    sep=;
    Työnumero;Asiakas;RAL;Pinta-ala m2;Pesu min;Hiekkapuhallus min;Maalaus min;Uuni min;Toimituspäivä;Huom.
    2231;Konepaja Mäki;7016;45;20;60;50;30;3.3.2027;
    2232;Teräs Oy;9005;12;10;-;20;30;2.3.2027;nouto
    2235;Aita-Jussi;6005;80;35;110;85;40;8.3.2027;
  shop: {processing: [[20,60,50,30],[10,null,20,30],[35,110,85,40]], due: [2520,1080,9720]}
indian gears:
  dated: true
  sheets:
    March Plan:
    - [SHREE GANESH GEARS PVT LTD]
    - [All times in minutes per lot]
    - [Sr. No., W.O. No., Party Name, Module, No. of Teeth, Qty (Nos), Turning, Hobbing, H.T., Grinding, Dispatch Date, Remarks]
    - [1, WO/26-27/881, Kirloskar, 2.5, 42, 50, 200, 340, 480, 260, 15-03-2027, null]
    - [2, WO/26-27/884, Elecon, 4, 28, 20, 120, 210, 480, 150, 10-03-2027, RM in stock]
    - [3, WO/26-27/890, Bonfiglioli, 1.5, 64, 100, 310, 520, 420, null, 18-03-2027, null]
    - [Prepared by RK]
  shop: {processing: [[200,340,480,260],[120,210,480,150],[310,520,420,null]], due: [19800,12600,24120]}
hungarian operations side by side:
  dated: true
  text: |
    Rendelésszám;Vevő;Darabszám;1. művelet;Idő (perc);2. művelet;Idő (perc);3. művelet;Idő (perc);Határidő
    R-101;Kovács Kft.;40;Vágás;35;Hajlítás;50;Festés;60;2027. 03. 04.
    R-102;Szabó Bt.;15;Vágás;20;Hajlítás;25;Festés;45;2027. 03. 03.
    R-103;Tóth Zrt.;90;Vágás;70;Hajlítás;110;Festés;95;2027. 03. 09.
  shop: {processing: [[35,50,60],[20,25,45],[70,110,95]], due: [3960,2520,11160]}
