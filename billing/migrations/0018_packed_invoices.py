from django.db import migrations

from common.packed_json import PackedJSONField


class Migration(migrations.Migration):
    dependencies = [("billing", "0017_entry_first_paid_on")]

    # The columns and their rows stay as they are. AlterField alone would have SQLite copy every invoice.
    operations = [
        migrations.SeparateDatabaseAndState(
            state_operations=[
                migrations.AlterField("invoice", "bill_json", PackedJSONField()),
                migrations.AlterField("invoice", "inputs_json", PackedJSONField()),
                migrations.AlterField(
                    "invoice",
                    "particulars_json",
                    PackedJSONField(plain_keys=("contract_no", "site_name", "site_address")),
                ),
            ]
        )
    ]
