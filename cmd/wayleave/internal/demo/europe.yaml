# Two invented carriers. Only the cities' coordinates are real.
#
# A span is two-way. Its delay and TE metric follow from its length, and load is
# the percentage that is reserved. Each repeat of a pair is a parallel link.
carriers:
  - name: west
    asn: 65001
    edge: lisbon
    sites:
      - {name: lisbon, lat: 38.72, lon: -9.14}
      - {name: porto, lat: 41.15, lon: -8.61}
      - {name: seville, lat: 37.39, lon: -5.99}
      - {name: madrid, lat: 40.42, lon: -3.70}
      - {name: valencia, lat: 39.47, lon: -0.38}
      - {name: bilbao, lat: 43.26, lon: -2.93}
      - {name: zaragoza, lat: 41.65, lon: -0.89}
      - {name: barcelona, lat: 41.39, lon: 2.17}
      - {name: toulouse, lat: 43.60, lon: 1.44}
      - {name: bordeaux, lat: 44.84, lon: -0.58}
      - {name: marseille, lat: 43.30, lon: 5.37}
      - {name: lyon, lat: 45.76, lon: 4.84}
      - {name: nantes, lat: 47.22, lon: -1.55}
      - {name: paris, lat: 48.86, lon: 2.35}
      - {name: strasbourg, lat: 48.57, lon: 7.75}
      - {name: lille, lat: 50.63, lon: 3.06}
      - {name: brussels, lat: 50.85, lon: 4.35}
      - {name: amsterdam, lat: 52.37, lon: 4.90}
      - {name: london, lat: 51.51, lon: -0.13}
      - {name: bristol, lat: 51.45, lon: -2.59}
      - {name: manchester, lat: 53.48, lon: -2.24}
      - {name: edinburgh, lat: 55.95, lon: -3.19}
      - {name: belfast, lat: 54.60, lon: -5.93}
      - {name: dublin, lat: 53.35, lon: -6.26}
    optical_sites:
      - {name: oxc-portsmouth, lat: 50.80, lon: -1.09}
      - {name: oxc-rouen, lat: 49.44, lon: 1.10}
      - {name: oxc-reims, lat: 49.26, lon: 4.03}
      - {name: oxc-dijon, lat: 47.32, lon: 5.04}
      - {name: oxc-orleans, lat: 47.90, lon: 1.90}
    spans:
      - {ends: [lisbon, porto], rate: 100G, load: 38, protection: shared}
      - {ends: [lisbon, madrid], rate: 100G, load: 64, protection: dedicated-1+1, srlgs: [tagus-duct], groups: [low-latency]}
      - {ends: [lisbon, seville], rate: 40G, load: 22, srlgs: [tagus-duct]}
      - {ends: [seville, madrid], rate: 40G, load: 47, protection: shared}
      - {ends: [seville, valencia], rate: 10G, load: 12, protection: extra-traffic, groups: [leased]}
      - {ends: [porto, bilbao], rate: 100G, load: 31}
      - {ends: [madrid, bilbao], rate: 100G, load: 72, protection: dedicated-1:1, groups: [low-latency]}
      - {ends: [madrid, zaragoza], rate: 100G, load: 55, protection: shared, srlgs: [madrid-east-duct]}
      - {ends: [madrid, valencia], rate: 40G, load: 28, srlgs: [madrid-east-duct]}
      - {ends: [valencia, barcelona], rate: 40G, load: 41, protection: shared}
      - {ends: [zaragoza, barcelona], rate: 100G, load: 58, protection: shared}
      - {ends: [zaragoza, toulouse], rate: 10G, load: 93, srlgs: [pyrenees-tunnel], groups: [leased]}
      - {ends: [barcelona, toulouse], rate: 40G, load: 35, srlgs: [pyrenees-tunnel]}
      - {ends: [barcelona, marseille], rate: 100G, load: 49, srlgs: [gulf-of-lion-cable], groups: [subsea]}
      - {ends: [bilbao, bordeaux], rate: 100G, load: 81, protection: dedicated-1+1, groups: [low-latency]}
      - {ends: [bilbao, bristol], rate: 100G, load: 17, srlgs: [biscay-cable], groups: [subsea]}
      - {ends: [bordeaux, toulouse], rate: 40G, load: 26, protection: shared}
      - {ends: [bordeaux, nantes], rate: 40G, load: 33, srlgs: [garonne-bridge]}
      - {ends: [bordeaux, paris], rate: 400G, load: 61, protection: dedicated-1+1, srlgs: [garonne-bridge], groups: [low-latency]}
      - {ends: [nantes, paris], rate: 40G, load: 44, protection: shared}
      - {ends: [toulouse, marseille], rate: 40G, load: 19}
      - {ends: [marseille, lyon], rate: 100G, load: 77, protection: dedicated-1:1, srlgs: [rhone-railway]}
      - {ends: [marseille, lyon], rate: 100G, load: 24, srlgs: [rhone-railway]}
      - {ends: [lyon, paris], rate: 400G, load: 52, protection: enhanced, groups: [low-latency]}
      - {ends: [lyon, strasbourg], rate: 100G, load: 36, protection: shared}
      - {ends: [paris, strasbourg], rate: 400G, load: 68, protection: dedicated-1+1, groups: [low-latency]}
      - {ends: [paris, lille], rate: 400G, load: 57, protection: dedicated-1+1, srlgs: [paris-north-duct]}
      - {ends: [paris, london], rate: 100G, load: 88, srlgs: [paris-north-duct, channel-tunnel], groups: [low-latency]}
      - {ends: [lille, london], rate: 100G, load: 46, protection: shared, srlgs: [channel-tunnel]}
      - {ends: [lille, brussels], rate: 100G, load: 51, protection: dedicated-1:1}
      - {ends: [brussels, strasbourg], rate: 100G, load: 29, protection: shared}
      - {ends: [brussels, amsterdam], rate: 100G, load: 63, protection: dedicated-1+1}
      - {ends: [london, amsterdam], rate: 100G, load: 74, srlgs: [north-sea-cable], groups: [subsea], bundle: north-sea}
      - {ends: [london, amsterdam], rate: 100G, load: 66, srlgs: [north-sea-cable], groups: [subsea], bundle: north-sea}
      - {ends: [london, bristol], rate: 100G, load: 34, protection: shared}
      - {ends: [london, manchester], rate: 100G, load: 59, protection: dedicated-1:1}
      - {ends: [bristol, dublin], rate: 40G, load: 43, groups: [subsea]}
      - {ends: [manchester, dublin], rate: 100G, load: 53, srlgs: [irish-sea-cable], groups: [subsea]}
      - {ends: [manchester, edinburgh], rate: 40G, load: 37, protection: shared}
      - {ends: [edinburgh, belfast], rate: 10G, load: 96, srlgs: [irish-sea-cable], groups: [subsea, leased]}
      - {ends: [belfast, dublin], rate: 10G, load: 48}
      - {ends: [london, oxc-portsmouth], rate: 400G, load: 25, layer: lsc}
      - {ends: [paris, oxc-orleans], rate: 400G, load: 50, layer: lsc}
      - {ends: [lyon, oxc-dijon], rate: 400G, load: 25, layer: lsc}
      - {ends: [oxc-portsmouth, oxc-rouen], rate: 1600G, load: 25, layer: lsc, groups: [subsea]}
      - {ends: [oxc-rouen, oxc-reims], rate: 1600G, load: 50, layer: lsc, protection: dedicated-1+1, srlgs: [paris-north-duct]}
      - {ends: [oxc-reims, oxc-dijon], rate: 1600G, load: 25, layer: lsc, protection: dedicated-1+1}
      - {ends: [oxc-dijon, oxc-orleans], rate: 1600G, load: 75, layer: lsc, protection: dedicated-1+1}
      - {ends: [oxc-orleans, oxc-rouen], rate: 1600G, load: 50, layer: lsc, protection: dedicated-1+1}
      - {ends: [nantes, oxc-orleans], rate: STM-64, load: 25, layer: tdm, protection: enhanced}
      - {ends: [nantes, oxc-rouen], rate: STM-64, load: 50, layer: tdm, protection: enhanced}

  - name: east
    asn: 65002
    edge: warsaw
    sites:
      - {name: frankfurt, lat: 50.11, lon: 8.68}
      - {name: cologne, lat: 50.94, lon: 6.96}
      - {name: hamburg, lat: 53.55, lon: 9.99}
      - {name: berlin, lat: 52.52, lon: 13.40}
      - {name: leipzig, lat: 51.34, lon: 12.37}
      - {name: munich, lat: 48.14, lon: 11.58}
      - {name: zurich, lat: 47.38, lon: 8.54}
      - {name: milan, lat: 45.46, lon: 9.19}
      - {name: venice, lat: 45.44, lon: 12.32}
      - {name: rome, lat: 41.90, lon: 12.50}
      - {name: ljubljana, lat: 46.06, lon: 14.51}
      - {name: zagreb, lat: 45.81, lon: 15.98}
      - {name: vienna, lat: 48.21, lon: 16.37}
      - {name: budapest, lat: 47.50, lon: 19.04}
      - {name: prague, lat: 50.08, lon: 14.44}
      - {name: wroclaw, lat: 51.11, lon: 17.04}
      - {name: krakow, lat: 50.06, lon: 19.94}
      - {name: warsaw, lat: 52.23, lon: 21.01}
      - {name: gdansk, lat: 54.35, lon: 18.65}
      - {name: copenhagen, lat: 55.68, lon: 12.57}
      - {name: oslo, lat: 59.91, lon: 10.75}
      - {name: stockholm, lat: 59.33, lon: 18.07}
      - {name: riga, lat: 56.95, lon: 24.11}
      - {name: vilnius, lat: 54.69, lon: 25.28}
    optical_sites:
      - {name: oxc-kassel, lat: 51.31, lon: 9.48}
      - {name: oxc-nuremberg, lat: 49.45, lon: 11.08}
      - {name: oxc-linz, lat: 48.31, lon: 14.29}
      - {name: oxc-dresden, lat: 51.05, lon: 13.74}
    spans:
      - {ends: [frankfurt, cologne], rate: 100G, load: 62, protection: dedicated-1+1, srlgs: [rhine-railway]}
      - {ends: [frankfurt, cologne], rate: 100G, load: 18, srlgs: [rhine-railway]}
      - {ends: [frankfurt, leipzig], rate: 400G, load: 71, protection: dedicated-1+1, srlgs: [main-bridge], groups: [low-latency]}
      - {ends: [frankfurt, munich], rate: 400G, load: 54, protection: enhanced, srlgs: [main-bridge]}
      - {ends: [frankfurt, zurich], rate: 100G, load: 45, protection: shared}
      - {ends: [cologne, hamburg], rate: 100G, load: 39, protection: shared}
      - {ends: [hamburg, berlin], rate: 100G, load: 57, protection: dedicated-1:1}
      - {ends: [hamburg, copenhagen], rate: 100G, load: 83, srlgs: [fehmarn-cable], groups: [subsea]}
      - {ends: [berlin, copenhagen], rate: 40G, load: 27, srlgs: [fehmarn-cable], groups: [subsea]}
      - {ends: [berlin, leipzig], rate: 100G, load: 48, protection: dedicated-1+1}
      - {ends: [berlin, warsaw], rate: 100G, load: 76, protection: dedicated-1:1, srlgs: [oder-bridge]}
      - {ends: [berlin, gdansk], rate: 40G, load: 21, srlgs: [oder-bridge]}
      - {ends: [leipzig, wroclaw], rate: 100G, load: 66, protection: shared, groups: [low-latency]}
      - {ends: [leipzig, prague], rate: 100G, load: 32, protection: shared}
      - {ends: [vienna, wroclaw], rate: 100M, load: 40, protection: extra-traffic, groups: [leased]}
      - {ends: [wroclaw, warsaw], rate: 100G, load: 59, protection: dedicated-1+1, groups: [low-latency]}
      - {ends: [prague, wroclaw], rate: 40G, load: 23}
      - {ends: [prague, vienna], rate: 100G, load: 42, protection: shared}
      - {ends: [munich, vienna], rate: 100G, load: 69, protection: dedicated-1:1, bundle: danube}
      - {ends: [munich, vienna], rate: 100G, load: 61, protection: dedicated-1:1, bundle: danube}
      - {ends: [munich, zurich], rate: 100G, load: 30, protection: shared}
      - {ends: [munich, venice], rate: 40G, load: 91, srlgs: [brenner-pass]}
      - {ends: [munich, milan], rate: 40G, load: 52, srlgs: [brenner-pass], groups: [leased]}
      - {ends: [zurich, milan], rate: 100G, load: 73, protection: dedicated-1+1, groups: [low-latency]}
      - {ends: [milan, venice], rate: 100G, load: 35, protection: shared}
      - {ends: [milan, rome], rate: 100G, load: 56, protection: dedicated-1:1}
      - {ends: [venice, rome], rate: 40G, load: 14}
      - {ends: [venice, ljubljana], rate: 40G, load: 38}
      - {ends: [ljubljana, vienna], rate: 40G, load: 25, protection: shared}
      - {ends: [ljubljana, zagreb], rate: 10G, load: 67}
      - {ends: [zagreb, budapest], rate: 10G, load: 44, groups: [leased]}
      - {ends: [vienna, budapest], rate: 100G, load: 47, protection: dedicated-1+1}
      - {ends: [vienna, krakow], rate: 100G, load: 34, protection: shared}
      - {ends: [budapest, krakow], rate: 10G, load: 86}
      - {ends: [krakow, warsaw], rate: 100G, load: 41, protection: shared}
      - {ends: [warsaw, gdansk], rate: 40G, load: 29, protection: shared}
      - {ends: [warsaw, vilnius], rate: 40G, load: 50}
      - {ends: [vilnius, riga], rate: 40G, load: 33}
      - {ends: [riga, stockholm], rate: 40G, load: 20, srlgs: [baltic-cable], groups: [subsea]}
      - {ends: [gdansk, stockholm], rate: 100G, load: 16, srlgs: [baltic-cable], groups: [subsea]}
      - {ends: [copenhagen, stockholm], rate: 100G, load: 60, protection: dedicated-1:1}
      - {ends: [copenhagen, oslo], rate: 100G, load: 37, protection: shared}
      - {ends: [oslo, stockholm], rate: 40G, load: 26, protection: shared}
      - {ends: [frankfurt, oxc-kassel], rate: 400G, load: 50, layer: lsc}
      - {ends: [munich, oxc-nuremberg], rate: 400G, load: 25, layer: lsc}
      - {ends: [vienna, oxc-linz], rate: 400G, load: 25, layer: lsc}
      - {ends: [oxc-kassel, oxc-nuremberg], rate: 1600G, load: 75, layer: lsc, protection: dedicated-1+1, srlgs: [main-bridge]}
      - {ends: [oxc-nuremberg, oxc-linz], rate: 1600G, load: 50, layer: lsc, protection: dedicated-1+1}
      - {ends: [oxc-linz, oxc-dresden], rate: 1600G, load: 25, layer: lsc, protection: dedicated-1+1}
      - {ends: [oxc-dresden, oxc-kassel], rate: 1600G, load: 25, layer: lsc, protection: dedicated-1+1}
      - {ends: [berlin, oxc-dresden], rate: STM-64, load: 75, layer: tdm, protection: enhanced}

# Both carriers know these.
interconnects:
  - {ends: [strasbourg, frankfurt], rate: 400G, load: 58, protection: dedicated-1+1}
  - {ends: [amsterdam, hamburg], rate: 100G, load: 42}
  - {ends: [brussels, cologne], rate: 100G, load: 27, protection: shared}
  - {ends: [marseille, milan], rate: 100G, load: 65}
