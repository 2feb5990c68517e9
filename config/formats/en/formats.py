from django.conf import settings

DATE_INPUT_FORMATS = settings.DATE_INPUT_FORMATS
SHORT_DATE_FORMAT = "Y-m-d"
