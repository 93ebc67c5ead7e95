from django.contrib import admin
from django.urls import path
from songs.views import similar

urlpatterns = [path("admin/", admin.site.urls), path("similar/", similar)]
