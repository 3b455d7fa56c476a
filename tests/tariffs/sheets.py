"""Schedules as an analyst copies them. Their figures are SAMPLES, in the shapes of real sheets."""

SEVEN_BLOCKS = """tarifa;concepto;unidad;valor
T1R - RESIDENCIAL;CARGO FIJO R1;$/mes;1.000,00
;CARGO VARIABLE R1 (consumo en kWH-Mes ≤ 100);$/kWh;210,0
;CARGO FIJO R2;$/mes;2.000,00
;CARGO VARIABLE R2 ( 100 < consumo en kWH-Mes ≤ 200);$/kWh;220,0
;CARGO FIJO R3;$/mes;3.000,00
;CARGO VARIABLE R3 ( 200 < consumo en kWH-Mes ≤ 400);$/kWh;230,0
;CARGO FIJO R4;$/mes;4.000,00
;CARGO VARIABLE R4 ( 400 < consumo en kWH-Mes ≤ 500);$/kWh;240,0
;CARGO FIJO R5;$/mes;20.249,30
;CARGO VARIABLE R5 ( 500 < consumo en kWH-Mes ≤ 700);$/kWh;250,1692
;CARGO FIJO R6;$/mes;30.000,00
;CARGO VARIABLE R6 ( 700 < consumo en kWH-Mes ≤ 1400);$/kWh;260,0
;CARGO FIJO R7;$/mes;40.000,00
;CARGO VARIABLE R7 (consumo en kWH-Mes > 1400);$/kWh;270,0
T1RE - RESIDENCIAL ESTACIONAL;CARGO FIJO RE1;$/mes;100
;CARGO VARIABLE RE1 (consumo en kWH-Mes ≤ 500);$/kWh;1
;CARGO FIJO RE2;$/mes;200
;CARGO VARIABLE RE2 (consumo en kWH-Mes > 500);$/kWh;2
T1G - SERVICIO GENERAL BAJOS CONSUMOS;CARGO FIJO GBC;$/mes;100
;CARGO VARIABLE GBC (consumo en kWH-Mes ≤ 1000);$/kWh;1
T1G - SERVICIO GENERAL ALTOS CONSUMOS;CARGO FIJO GAC1;$/mes;200
;CARGO VARIABLE ( 1000 < consumo en kWH-Mes < 2000);$/kWh;2
;CARGO FIJO GAC2;$/mes;300
;CARGO VARIABLE ( consumo en kWH-Mes >= 2000);$/kWh;3
T1AP - ALUMBRADO PÚBLICO;CARGO FIJO;$/factura;50
;CARGO VARIABLE;$/kWh;5
T2BT -SUMINISTROS EN BAJA TENSIÓN;CARGO FIJO;$/mes;1000
;CARGO POR POTENCIA EN PICO;$/kW-mes;20
;CARGO POR POTENCIA FUERA PICO;$/kW-mes;10
;CARGO VARIABLE POR ENERGÍA DEMANDADA EN PICO;$/kWh;2
;CARGO VARIABLE POR ENERGÍA DEMANDADA FUERA DE PICO;$/kWh;1
T3BT - SUMINISTROS >= a 50 kW de demanda;CARGO FIJO;$/mes;1000
;CARGO POR POTENCIA EN PICO;$/kW-mes;20
;CARGO POR POTENCIA FUERA PICO;$/kW-mes;10
T3BT Suministros entre 50 y 300kW de Demanda;CARGO VARIABLE POR ENERGÍA DEMANDADA EN PICO;$/kWh;3
;CARGO VARIABLE POR ENERGÍA DEMANDADA EN RESTO;$/kWh;2
;CARGO VARIABLE POR ENERGÍA DEMANDADA EN VALLE;$/kWh;1
T3BT Suministros Mayor o igual a 300 kW de Demanda;CARGO VARIABLE POR ENERGÍA DEMANDADA EN PICO;$/kWh;30
;CARGO VARIABLE POR ENERGÍA DEMANDADA EN RESTO;$/kWh;20
;CARGO VARIABLE POR ENERGÍA DEMANDADA EN VALLE;$/kWh;10
"""

STEPS = """tarifa,segmento,concepto,unidad,valor
T 1-R Uso residencial,Sin Subsidio,Cargo fijo (haya o no consumo),$/mes,100
T 1-R Uso residencial,Sin Subsidio,Primeros 100 kWh/mes,$/kWh,10
T 1-R Uso residencial,Sin Subsidio,Siguientes 100 kWh/mes,$/kWh,20
T 1-R Uso residencial,Sin Subsidio,Excedente de 200 kWh/mes,$/kWh,30
T 1-R Uso residencial,Con Subsidio Nacional,Primeros 100 kWh/mes,$/kWh,1
T 1-R Uso residencial,Con Subsidio Nacional,Siguientes 50 kWh/mes,$/kWh,2
T 1-R Uso residencial,Con Subsidio Nacional,Sig 50 kWh/mes,$/kWh,3
T 1-R Uso residencial,Con Subsidio Nacional,Siguientes 100 kWh/mes,$/kWh,4
T 1-R Uso residencial,Con Subsidio Nacional,Excedente de 300 kWh/mes,$/kWh,5
T 1-Rural Residencial,Electrodependientes,Cargo fijo (haya o no consumo),$/mes,70
T 1-Rural Residencial,Electrodependientes,Primeros 150 kWh/mes,$/kWh,1
T 1-Rural Residencial,Electrodependientes,Excedente de 150 kWh/mes,$/kWh,2
TARIFA 2 - MEDIANAS DEMANDAS,,Por capacidad de suministro contratada,$/kW-mes,100
TARIFA 2 - MEDIANAS DEMANDAS,,Cargo Variable por energía,$/kWh,2
T 4-AP1,,Cargo variable por energía,$/kWh,7
T3 Vinculación Inferior en Baja Tensión,,Cargo fijo Por capacidad de suministro,$/mes,1000
T3-BT,,Por capacidad de suministro contratada en hs de punta,$/kW-mes,20
T3-BT,,Por capacidad de suministro contratada en hs fuera de punta,$/kW-mes,10
T3-BT,,Cargo fijo por potencia adquirida,$/kW-mes,1
T3-BT,No Residencial (<300 kW),Período horas de punta,$/kWh,3
T3-BT,No Residencial (<300 kW),Período horas restantes,$/kWh,2
T3-BT,No Residencial (<300 kW),Período horas de valle nocturno,$/kWh,1
T3-BT,GUDIs (>= 300 kW),Período horas de punta,$/kWh,30
T3-BT,GUDIs (>= 300 kW),Período horas restantes,$/kWh,20
T3-BT,GUDIs (>= 300 kW),Período horas de valle nocturno,$/kWh,10
"""

THREE_BLOCKS = """tarifa,bloque,concepto,unidad,valor
Tarifa 1 - R sin subsidio,R1,Cargo Fijo 0 -150,$/mes,10
,,Cargo Variable 0 -150,$/kWh,1
,R2,Cargo Fijo 151 a 1.000,$/mes,20
,,Cargo Variable 151 a 1.000,$/kWh,2
,R3,Cargo Fijo +1000,$/mes,30
,,CV + 1000,$/kWh,3
Tarifa 1 - R con subsidio,R2,Cargo variable por los primeros 300 kWh/mes,$/kWh,0.5
Tarifa 1 - G,hasta 800,Cargo fijo,$/mes,100
Tarifa 1 - G,hasta 800,Cargo variable,$/kWh,4
Tarifa 1 - G,de 801 kWh a 2000 kWh,Cargo fijo,$/mes,200
Tarifa 1 - G,de 801 kWh a 2000 kWh,Cargo variable,$/kWh,5
Tarifa 1 - AP,,Cargo variable,$/kWh,6
Tarifa 2 peaje,,Cargo Fijo,$/mes,100
,,Cargo por Potencia Contratada,$/MW-mes,10000
,,Cargo por Potencia Adquirida,$/MW-mes,2000
,,Cargo Variable,$/MWh,100
Tarifa 3 - BT <300,,Cargo Fijo,$/mes,1000
,,Cargo por Potencia Contratada,$/kW-mes,10
,,Cargo por Potencia Adquirida,$/kW-mes,20
,Pico,Cargo Variable,$/kWh,3
,Resto,Cargo Variable,$/kWh,2
,Valle,Cargo Variable,$/kWh,1
Servicio de rehabilitación,,Tarifa 1 - G y AP,$,44
Conexiones especiales,,Subterráneas Trifásicas,$,55
"""
