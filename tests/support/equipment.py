"""Files of equipment."""

# 133 kW, as worked in unit/test_equipment.py.
EXAMPLE = """\
kind,rating,count
fluorescent_w,40,200
motor_3ph_lv_kw,37,2
motor_3ph_lv_kw,22,1
motor_3ph_lv_kw,11,3
welder_kva,30,1
transformer_kva,150,1
transformer_v_kva,50,1
"""

# Receiving: C = 125 × 0.4 = 50, so 75 × 0.866 + 50 = 114.95. With the 75 kW × 1.176 motor, 203.15 → 75 + 103.15 × 0.6
# = 136.89. The load is more: its three largest units alone give 178.4 → 129.6, and the breaker adds 19.7. So 137 kW.
EVERY_COLUMN = """\
種別,定格,台数,名称,扱い,第2定格,単相負荷(kW),総負荷(kW),表示灯(W),装置記号
蛍光灯（W）,40,200,事務所照明,直付け,,,,,
小型機器（入力W）,1200,3,電気ポット,,,,,,
差込口（その他）,,12,,,,,,,
低圧三相電動機（kW）,37,2,コンプレッサー,,,,,15,
低圧三相電動機（kW）,7.5,1,排水ポンプ,予備設備,,,,,
高圧三相電動機（kW）,75,1,破砕機,,,,,,
診察用レントゲン（kVp）,125,1,,,500,,,,X1
治療用レントゲン（kVA）,6,1,,,,,,,X1
遮断器 三相3線式200V（A）,60,1,試験回路,,,,,,
変圧器 変則V結線（kVA）,75,1,,,50,40,100,,
変圧器（kVA）,1000,1,髙橋棟,直接の負荷なし,,,,,
"""
