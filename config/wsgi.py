from django.core.wsgi import get_wsgi_application

from config.chunked import with_length

application = with_length(get_wsgi_application())
