"""Made-up weather files in every layout, and the airports and the station that the weather tests use.

All give the same weather at O'Hare. The hours are the two reports or the one figure for 21:00 to 22:00 UTC on 6 July
2008: 2.54 mm of rain, 25 °C, a wind of 4.47 m/s with gusts of 13.41, and thunder. The days are 6 February 2008: 12.7 mm
of water, from -15 to -5 °C, and the same winds.
"""

import json

AIRPORTS = ["ORD", "MDW", "JFK", "DEN", "HNL", "DFW"]
OHARE = "CHICAGO OHARE INTERNATIONAL AIRPORT"

_LCD = (
    "STATION,DATE,REPORT_TYPE,HourlyDryBulbTemperature,HourlyPrecipitation,HourlyWindSpeed,HourlyWindGustSpeed,"
    "HourlyVisibility,HourlySkyConditions,HourlyPresentWeatherType,DailyPrecipitation,DailySnowfall,DailySnowDepth,"
    "DailyMinimumDryBulbTemperature,DailyMaximumDryBulbTemperature,DailyAverageWindSpeed,DailyPeakWindSpeed,"
    "DailyWeather,REM\n"
)
_REPORT = "MET09807/06/08 15:51:02 METAR KORD 062151Z 27009G26KT 2SM +TSRA FEW005 BKN010 25/22 A2992 RMK AO2 OVC001"
_PLACE = "latitude,longitude,elevation,utc_offset_seconds,timezone,timezone_abbreviation\n"
_ANSWER = {"latitude": 41.98, "longitude": -87.9, "utc_offset_seconds": -18000, "timezone": "America/Chicago"}


def dly_line(element, values, station="USW00094846", month="200802"):
    """A line of a .dly file. `values` has, for some days, the value and the three flags."""
    days = (values.get(day, (-9999, "   ")) for day in range(1, 32))
    return f"{station}{month}{element}" + "".join(f"{value:5d}{flags}" for value, flags in days) + "\n"


def station_line(station, latitude, longitude, wmo=""):
    return f"{station} {latitude:8.4f} {longitude:9.4f}  200.0 IL {'SOMEWHERE':30}{wmo:>14}\n"


def _open_meteo_json(step, **series):
    units = {name: unit for name, (unit, _) in series.items()}
    values = {name: [value] for name, (_, value) in series.items()}
    return json.dumps(_ANSWER | {f"{step}_units": units, step: values}, ensure_ascii=False)


_ELEMENTS = {"PRCP": 127, "TMIN": -150, "TMAX": -50, "AWND": 45, "WSF5": 134}
# By file name.
HOURLY_FILES = {
    "lcd-1.csv": f"{_LCD}72530094846,2008-07-06T15:20:00,FM-16,120s,T,*,,10.00,CLR:00,,,,,,,,,,\n"
    "72530094846,2008-07-06T15:51:00,FM-15,77,0.10,10,30,2.00V,FEW:02 5 BKN:07 10,TS:7 RA:02 |RA |,,,,,,,,,\n",
    "lcd-2.csv": f"{_LCD}USW00094846,2008-07-06T15:51:00,FM-15,25.0,2.54,4.47,13.41,3.22,,+TSRA,,,,,,,,,{_REPORT}\n",
    "lcd-2018.csv": "STATION,DATE,HOURLYPRSENTWEATHERTYPE,HOURLYDRYBULBTEMPF,HOURLYWindSpeed,HOURLYWindGustSpeed,"
    "HOURLYPrecip\nWBAN:94846,2008-07-06 15:51,TS:7 |,77,10,30,0.10\n",
    "72530.csv": "2008-07-06,21,25.0,22.0,80,2.54,40,270,16.1,48.3,1013.2,,25\n",
    "KORD0.csv": "year,month,day,hour,temp,temp_source,prcp,prcp_source,wspd,wspd_source,wpgt,coco\n"
    "2008,7,6,21,25.0,metar,2.54,metar,16.1,metar,48.3,26\n",
    "meteostat ORD 2008.csv": "time,temp,dwpt,rhum,prcp,snow,wdir,wspd,wpgt,pres,tsun,coco\n"
    "2008-07-06 16:00:00-05:00,25.0,22.0,80.0,2.54,,270.0,16.1,48.3,1013.2,,25.0\n",
    "ord.json": '{"meta": {}, "data": [{"time": "2008-07-06 21:00:00", "temp": 25, "prcp": 2.54, "snow": null, '
    '"wspd": 16.1, "wpgt": 48.3, "coco": 23}]}',
    "open-meteo.csv": f"{_PLACE}41.98,-87.9,200.0,-21600,America/Chicago,CST\n\n"
    "time,temperature_2m (°F),precipitation (inch),wind_speed_10m (mp/h),wind_gusts_10m (mp/h),"
    "weather_code (wmo code)\n2008-07-06T16:00,77.0,0.100,10.0,30.0,95\n",
    "open-meteo-resaved.csv": f"\ufeff{_PLACE.replace(',', ';')}41,98;-87,9;200;0;GMT;GMT\r\n;;;;;\r\n"
    "time;temperature_2m (Â°C);rain (mm);windspeed_10m (m/s);windgusts_10m (m/s);weathercode (wmo code)\r\n"
    "06.07.2008 22:00;25;2,54;4,47;13,41;96\r\n;;;;;\r\n",
    "open-meteo.json": _open_meteo_json(
        "hourly",
        time=("unixtime", 1215381600),
        temperature_2m=("°C", 25),
        precipitation=("mm", 2.54),
        wind_speed_10m=("kn", 8.69),
        wind_gusts_10m=("kn", 26.07),
        weather_code=("wmo code", 99),
    ),
    "open-meteo-pandas.csv": ",airport,date,temperature_2m,precipitation,wind_speed_10m,wind_gusts_10m,weather_code\n"
    "0,ORD,2008-07-06 22:00:00+00:00,25.0,2.54,16.1,48.3,95.0\n",
    "mesonet-older.csv": "station,valid,tmpf,sknt,gust,p01i,presentwx\nORD,2008-07-06 21:51,77,8.69,26.07,0.10,+TSRA\n",
    "mesonet-text.csv": f"station,valid,tmpf,sknt,gust,p01i,metar\nORD,2008-07-06 16:51,77,8.69,26.07,0.10,{_REPORT}\n",
    "ghcnh.psv": "STATION|DATE|temperature|temperature_Quality_Code|wind_speed|wind_gust|precipitation|pres_wx_AU1\n"
    "USW00094846|2008-07-06T21:51:00|25.0|5|4.47|13.41|2.54|+TSRA:02\n",
    "own-hours.csv": "airport,date,hour,temp_c,wind_mph,gust_mph,rain_in,thunder\nORD,2008-07-06,16,25,10,30,0.1,yes\n",
}
DAILY_FILES = {
    "lcd-days-1.csv": f"{_LCD}72530094846,2008-02-06T23:59:00,SOD  ,,,,,,,,0.50,5.0,4,5,23,10.0,30,SN BR,\n",
    "lcd-days-2.csv": f"{_LCD}USW00094846,2008-02-06T00:00:00,SOD,,,,,,,,12.7,127,102,-15.0,-5.0,4.47,13.41,SN BR,\n",
    "72530.txt": "2008-02-06,-10.0,-15.0,-5.0,12.7,102,270,16.1,48.3,1013.2,\n",
    "72530_2008.csv": "year,month,day,temp,temp_source,tmin,tmax,prcp,snwd,wspd,wpgt\n"
    "2008,2,6,-10.0,ghcnd metar,-15.0,-5.0,12.7,10.2,16.1,48.3\n",
    "export.csv": "airport,date,tavg,tmin,tmax,prcp,snow,wdir,wspd,wpgt,pres,tsun\n"
    "ORD,2008-02-06 00:00:00,-10,-15,-5,12.7,102,270,16.1,48.3,1013.2,\n",
    "open-meteo-days.csv": f"location_id,{_PLACE}0,10.0,-40.0,0,0,GMT,GMT\n1,41.98,-87.9,200,-21600,CST,CST\n\n"
    "location_id,time,temperature_2m_min (°C),temperature_2m_max (°C),precipitation_sum (mm),snowfall_sum (cm),"
    "wind_speed_10m_mean (km/h),wind_gusts_10m_max (km/h)\n0,2008-02-06,20,25,0,0,5,9\n"
    "1,2008-02-06,-15.0,-5.0,12.7,12.7,16.1,48.3\n",
    "open-meteo-days.json": _open_meteo_json(
        "daily",
        time=("unixtime", 1202274000),
        temperature_2m_min=("°F", 5),
        temperature_2m_max=("°F", 23),
        precipitation_sum=("inch", 0.5),
        snowfall_sum=("inch", 5),
        wind_speed_10m_mean=("mp/h", 10),
        wind_gusts_10m_max=("mp/h", 30),
    ),
    "USW00094846.dly": "".join(dly_line(name, {6: (value, "  W")}) for name, value in _ELEMENTS.items()),
    "2008.csv": "".join(f"USW00094846,20080206,{name},{value},,,W,2400\n" for name, value in _ELEMENTS.items()),
    "ghcn-daily.csv": "STATION,NAME,DATE,AWND,PRCP,PRCP_ATTRIBUTES,SNOW,TMAX,TMIN,WSF5,WT01,WT03\n"
    f'USW00094846,"{OHARE}, IL US",2008-02-06,10.00,0.50,",,W",5.0,23,5,30.0,1,\n',
    "own-days.csv": "airport,date,precip_in,tmin_f,tmax_f,wind_mph,gust_mph\nORD,2008-02-06,0.5,5,23,10,30\n",
}
STATION_LISTS = {
    "ghcnd-stations.txt": station_line("USC00110001", 41.98, -87.9)
    + station_line("USW00099001", 39.85, -104.66, "72999"),
    "ghcnd-stations.csv": "USC00110001, 41.9800, -87.9000, 200.0,IL,SOMEWHERE,,,\n"
    "USW00099001, 39.8500,-104.6600, 200.0,CO,ELSEWHERE,,,72999\n",
    "ghcnh-station-list.csv": "GHCN_ID,LATITUDE,LONGITUDE,WMO_ID,ICAO\n"
    "USC00110001,41.98,-87.9,,\nUSW00099001,,,72999,KDEN\n",
}
