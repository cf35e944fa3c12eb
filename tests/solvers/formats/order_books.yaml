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
